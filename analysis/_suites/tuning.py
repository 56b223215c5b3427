"""The tuning of scikit-learn's models. `plus` was tuned on the odd-numbered problems."""

from .more_wild import MoreWild
from .usual_gap import UsualGapSuite


class Tuning(UsualGapSuite):
    scores = {f"S({b})": ("six", b) for b in (5, 10, 25)}
    group_of = MoreWild.group_of
