"""Allows for a covariance that comes from few blocks: it is too small by 1 / blocks, and it is noisy.

Moving blocks equal a Bartlett kernel, whose estimate has about 1.5 degrees of freedom for each block.
`blocks` is None for single rows, where the normal limit stands.
"""

from statistics import NormalDist
from typing import Any

import numpy as np

from qgc_r.core.arrays import Floats


def band_factor(level: float, blocks: float | None) -> float:
    """How many standard errors a pointwise band reaches."""
    if blocks is None:
        return NormalDist().inv_cdf(1 - level / 2)
    return float(np.sqrt(from_chi_square(np.array(NormalDist().inv_cdf(level / 2) ** 2), 1, blocks)))


def chi_square_equivalent(stats: Floats, p: Any, blocks: float | None) -> Floats:
    """The χ²(p) value with the p-value that Hotelling's law gives to each Wald statistic."""
    if blocks is None:
        return stats
    from scipy import special

    scale, freedom = _hotelling(p, blocks)
    return np.asarray(special.chdtri(p, special.fdtrc(p, freedom, stats / scale)))


def from_chi_square(values: Floats, p: int, blocks: float | None) -> Floats:
    if blocks is None:
        return values
    from scipy import special

    scale, freedom = _hotelling(p, blocks)
    return np.asarray(scale * special.fdtri(p, freedom, special.chdtr(p, values)))


def _hotelling(p: Any, blocks: float) -> tuple[Any, Any]:
    """Wald is this scale times F(p, freedom)."""
    estimated = 1.5 * (blocks - 1)
    freedom = np.maximum(estimated - p + 1, 1.0)
    return estimated * p / freedom * blocks / (blocks - 1), freedom
