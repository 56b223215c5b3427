"""The paper's Algorithm 1 (appendix A)."""

from typing import TYPE_CHECKING

from .rule import Region, Rule, StepResult

if TYPE_CHECKING:
    from .._problem.history import History


class Algorithm1(Rule):
    counts_stand_ins = True  # the centre moves only when a phase ends

    def after_step(self, region: Region, result: StepResult) -> Region:
        if not self.phase_is_over(region):
            return region
        if self.suffices(region.value - result.best_value, region, result):  # steps 3 and 6
            return Region(result.best, result.best_value, self.grown(region), self.first_phase)
        if region.phase == "global" and self.settings.local_steps:  # on to step 4
            return region._replace(phase="local", steps=0)
        return region._replace(sigma=self.shrunk(region), phase=self.first_phase, steps=0)

    def after_outside_gain(self, region: Region, result: StepResult) -> Region:
        """Keep the region, since a gain waits for the test at the end of the phase."""
        return region

    def scale(self, history: "History", first: int) -> float:
        """Return 1, since the paper's Table 1 measures decreases in f's own units."""
        return 1.0
