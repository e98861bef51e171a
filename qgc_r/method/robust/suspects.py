"""Which of the paper's assumptions a sample seems to break."""

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.method.sample import Sample

_MANY_TIES = 0.15
_FEW_VALUES = 0.1  # distinct values for each row
_SLICES = 20
_UNEVEN = 2.3  # about the 0.1 % point of F(19, ∞)


def suspects(sample: Sample, block: int) -> tuple[str, ...]:
    """Any of "ties", "persistence" and "volatility". These are rough screens that only word a warning."""
    controls = sample.basis[: sample.k]
    residuals = sample.y - (controls @ sample.y / sample.n) @ controls
    counts = np.unique(np.round(sample.y, 9), return_counts=True)[1]
    signs = {
        "ties": counts.max() >= _MANY_TIES * sample.n or len(counts) <= _FEW_VALUES * min(sample.n, 300),
        "persistence": block > 1,
        "volatility": _spread_varies(residuals) or (block == 1 and any(map(_spread_varies, sample.causes))),
    }
    return tuple(name for name, is_seen in signs.items() if is_seen)


def _spread_varies(values: Floats) -> bool:
    """Do slices of time differ in their mean deviation, by more than chance would have it?"""
    sizes = np.abs(values - np.median(values))
    slices = np.array_split(sizes, min(_SLICES, len(sizes) // 5))
    between = sum(len(part) * (part.mean() - sizes.mean()) ** 2 for part in slices) / (len(slices) - 1)
    return bool(between > _UNEVEN * sizes.var())
