"""Plots of an optimizer's result. For COCO logs, use the `plot-suite` command."""

from ._drawing.result_plots import plot_convergence, plot_trust_region

__all__ = ["plot_convergence", "plot_trust_region"]
