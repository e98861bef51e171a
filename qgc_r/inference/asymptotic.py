"""The paper's limit, which needs Assumption D."""

from qgc_r.inference.base import Inference, LMOutcome, Null
from qgc_r.inference.limit import remembered_limit
from qgc_r.inference.stretch import Stretch
from qgc_r.method.draws.limits import combined_limit_draws


class Asymptotic(Inference):
    name = "asymptotic"

    def lm(self, stretch: Stretch, draws: int) -> LMOutcome:
        observed = stretch.observed
        null = Null(remembered_limit(stretch, combined_limit_draws, None, draws))
        return LMOutcome(observed.combined, observed.lm1, null)
