"""LM(τ), with p-values for one τ and across the grid."""

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.inference.base import LMOutcome
from qgc_r.method.detectors import pointwise_scale
from qgc_r.results.parts.statistic import LEVELS, LMAtQuantile


def quantile_rows(outcome: LMOutcome, taus: Floats, level: float) -> tuple[LMAtQuantile, ...]:
    combined, null, scale = outcome.combined, outcome.null, pointwise_scale(taus)
    # The maximum of LM(τ), not supLM, whose lack of a weight would hide the tails.
    maxima = null.map(lambda draws: (draws / scale).max(axis=1))
    columns = (
        taus,
        combined / scale,
        null.pvalue(combined),
        maxima.pvalues(combined / scale),
        *(np.array([null.critical_value(each, j) for j in range(len(taus))]) / scale for each in LEVELS),
        np.full(len(taus), maxima.critical_value(level)),
        outcome.lm1 / scale,
        (combined - outcome.lm1) / scale,
    )
    return tuple(LMAtQuantile(*row) for row in np.column_stack(columns).tolist())
