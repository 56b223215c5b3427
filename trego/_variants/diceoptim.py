"""The rule of the authors' R package, DiceOptim 2.1.2."""

from .rule import Region, Rule, StepResult, recentred


class DiceOptim(Rule):
    minimizes_mean_under = 1e-12

    def after_step(self, region: Region, result: StepResult) -> Region:
        """Test each step alone, and resize after each local one."""
        success = self.suffices(result.gain, region, result)
        if success:
            region = recentred(region, result)
        if region.phase == "local":
            region = region._replace(sigma=self.grown(region) if success else self.shrunk(region))
        elif success:
            return region._replace(steps=0)
        return self.next_phase(region)
