"""The Gaussian process and the search of its acquisition: all the compiled code.

Symbols and shapes, for N points in n dimensions:

    points          (n, N)  by coordinate, so that inner loops run over points and vectorize
    log_lengths     (n,)    log length scales l
    z               (n, N)  sqrt(5) * points / l
    K               (N, N)  Matern 5/2 correlations, with a nugget on the diagonal; K = L L'
    slopes          (N, N)  -(1/r) dK/dr, the factor common to all derivatives of K
    weights         (N,)    K^-1 (values - trend)

A deviance is always -2 log L.

Only lower triangles are kept. Arrays may have spare room beyond `count`, the N in use.
Only the functions marked `exact` may be given NaN or infinity: the rest use fast math.
"""
