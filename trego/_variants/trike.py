"""TRIKE (Regis 2016), as the authors' R package has it."""

from .rule import Outcome, Region, Rule, recentred

_LEAST_SIGMA, _MOST_SIGMA = 1 / 64, 2.0


class Trike(Rule):
    starts_afresh_under = 1e-6

    def after_step(self, region: Region, outcome: Outcome) -> Region:
        """Follow the best point, and grow when the gain beats the expected one."""
        sigma = region.sigma
        if outcome.gain <= 0:
            sigma = max(self.shrunk(region), _LEAST_SIGMA)
        elif outcome.gain > outcome.expected_gain:
            sigma = min(self.grown(region), _MOST_SIGMA)
        return self.next_phase(recentred(region, outcome)._replace(sigma=sigma))
