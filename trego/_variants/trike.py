"""TRIKE (Regis 2016), as the authors' R package has it."""

from .rule import Region, Rule, StepResult, recentred

_LEAST_SIGMA, _MOST_SIGMA = 1 / 64, 2.0


class Trike(Rule):
    starts_afresh_under = 1e-6

    def after_step(self, region: Region, result: StepResult) -> Region:
        """Follow the best point, and grow when the gain beats the expected one."""
        sigma = region.sigma
        if result.gain <= 0:
            sigma = max(self.shrunk(region), _LEAST_SIGMA)
        elif result.gain > result.expected_gain:
            sigma = min(self.grown(region), _MOST_SIGMA)
        return self.next_phase(recentred(region, result)._replace(sigma=sigma))
