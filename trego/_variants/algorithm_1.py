"""The paper's Algorithm 1 (appendix A)."""

from typing import TYPE_CHECKING

from .rule import Outcome, Region, Rule

if TYPE_CHECKING:
    from .._problem.history import History


class Algorithm1(Rule):
    counts_stand_ins = True  # the centre moves only when a phase ends

    def after_step(self, region: Region, outcome: Outcome) -> Region:
        if not self.phase_is_over(region):
            return region
        if self.suffices(region.value - outcome.best_value, region, outcome):  # steps 3 and 6
            return Region(outcome.best, outcome.best_value, self.grown(region), self.first_phase)
        if region.phase == "global" and self.settings.local_steps:  # on to step 4
            return region._replace(phase="local", steps=0)
        return region._replace(sigma=self.shrunk(region), phase=self.first_phase, steps=0)

    def after_lucky_point(self, region: Region, outcome: Outcome) -> Region:
        """It waits for the test at the end of the phase."""
        return region

    def scale(self, history: "History", first: int) -> float:
        """Table 1 takes f as it is."""
        return 1.0
