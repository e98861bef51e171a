"""Where a draw's fits are expected along the grid. A guide changes how long they take, never what they are."""

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.method.sample import Sample

_WINDOW = 0.05  # in τ, on each side of a step
_MOST_ROWS = 20_000  # A longer sample's path has little noise to remove, and shape to lose.
_NOISE_ERRORS = 3.0


def can_smooth(sample: Sample, columns: int) -> bool:
    """Not where a fit may have several optima, since seeded results depend on the way to them."""
    return sample.terrain(columns).is_continuous and sample.n <= _MOST_ROWS


def guide_from(path: Floats, taus: Floats, sample: Sample) -> Floats:
    """The sample's `path` (τ × column) with its steps averaged, since a draw does not repeat their noise."""
    if not can_smooth(sample, path.shape[1]):
        return path
    steps, logits = np.diff(path, axis=0), np.log(taus / (1 - taus))  # Against logits, steps are even into the tails.
    first = np.searchsorted(taus, taus[:-1] - _WINDOW)
    last = np.searchsorted(taus, taus[1:] + _WINDOW, side="right") - 1
    averages = (path[last] - path[first]) * (np.diff(logits) / (logits[last] - logits[first]))[:, None]
    # A jump between two modes, or a stand at ties, is more than noise, and every draw repeats it.
    size = np.minimum(np.linalg.norm(steps, axis=1), np.linalg.norm(averages, axis=1))
    noise = size * np.sqrt(path.shape[1] / (sample.n * np.diff(taus)))
    is_noise = np.linalg.norm(steps - averages, axis=1) <= _NOISE_ERRORS * noise
    return np.cumsum(np.vstack([path[0], np.where(is_noise[:, None], averages, steps)]), axis=0)
