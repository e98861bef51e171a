"""The paper's limit, with an estimate of how far Assumption D fails."""

from qgc_r.inference.base import Inference, LMOutcome, Null
from qgc_r.inference.limit import simulate_limit
from qgc_r.inference.stretch import Stretch
from qgc_r.method.adjustment import estimate_adjustment
from qgc_r.method.draws.limits import combined_limit_draws


class Adjusted(Inference):
    name = "adjusted"

    def lm(self, stretch: Stretch, draws: int) -> LMOutcome:
        observed = stretch.observed
        adjustment = stretch.compute(estimate_adjustment, stretch.sample, observed.fit.coefficients, stretch.taus)
        null = Null(simulate_limit(stretch, combined_limit_draws, adjustment, draws))
        return LMOutcome(observed.combined, observed.lm1, null)
