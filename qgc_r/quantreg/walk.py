"""Exact quantreg fits of many samples along a grid, each from a small band of rows."""

import functools
import math

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.quantreg import band
from qgc_r.quantreg.session import Stack, fit_all_rows

# A step Δτ moves about √(n k Δτ) rows across the guessed plane; the band holds this many times more.
BAND_FACTOR = 6.0
# Small samples are cheap to fit and dear to retry.
SPARE_ROWS = 16


def walk(data: Floats, taus: Floats, guide: Floats, tolerance: Floats, widen: float = 1.0) -> Floats:
    """Fit every sample at every τ; returns sample × τ × regressor.

    `data` is sample × (regressors, then response) × row, with regressors near orthogonal and all
    columns of size near one. `guide` (sample × τ × regressor) is a rough coefficient path. A poor one
    costs time, not accuracy; `widen` scales the first band to match. No sample's bits depend on the
    others in the batch.
    """
    count, columns, rows = data.shape[0], data.shape[1] - 1, data.shape[2]
    batch = band.new_batch(data, tolerance)
    new_stack = functools.lru_cache(maxsize=32)(Stack)
    guide_steps = np.ascontiguousarray(np.diff(guide, axis=1, prepend=0.0).swapaxes(0, 1))
    fits = np.zeros((len(taus) + 1, count, columns))
    everyone = np.arange(count)
    for index, (tau, gap) in enumerate(zip(taus.tolist(), np.diff(taus, prepend=0.0).tolist(), strict=True)):
        guesses, fit = fits[index] + guide_steps[index], fits[index + 1]
        crossing = math.sqrt(rows * columns * gap * (1 - gap))
        size = math.ceil(widen * (BAND_FACTOR * crossing + 2 * columns + SPARE_ROWS))
        unsolved = everyone
        while len(unsolved):
            size = size if 1.5 * size < rows else rows
            stack = new_stack(len(unsolved), size + 2, columns)
            band.shrink(batch, unsolved, guesses, size, stack.x, stack.y)
            unsolved = unsolved[~band.accept(batch, unsolved, guesses, stack.solve(tau), fit)]
            if size == rows:
                break
            size *= 2
        for sample in unsolved:  # rq.fit.br says what went wrong, if it fails too.
            fit[sample] = fit_all_rows(data[sample, -1], data[sample, :-1].T, np.array([tau]))[0][0]
    return np.ascontiguousarray(fits[1:].swapaxes(0, 1))
