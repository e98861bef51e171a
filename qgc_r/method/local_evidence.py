"""Where in time and in the distribution the scores lean one way: a picture, not a test."""

from itertools import pairwise

import numpy as np

from qgc_r.core.arrays import Floats, Integers
from qgc_r.method.detectors import Scores, pointwise_scale

_SLICES = 80
_SLICES_EACH_SIDE = 4


def local_evidence(scores: Scores) -> tuple[Integers, Floats]:
    """The edges of equal slices of time, and a value for each slice and τ.

    The value is the score sum over a window of about a ninth of the sample, over its standard
    deviation under the null; with several causes, the largest in size.
    """
    n, taus = len(scores.below), scores.taus
    edges = np.linspace(0, n, min(n, _SLICES) + 1).round().astype(np.int64)
    sums, squares = [], []
    for start, stop in pairwise(edges):
        causes = np.ascontiguousarray(scores.causes[:, start:stop])
        sums.append(Scores(scores.below[start:stop], causes, taus).totals())
        squares.append(np.sum(causes**2, axis=1))
    values = np.empty((len(sums), len(taus)))
    for index in range(len(sums)):
        window = slice(max(0, index - _SLICES_EACH_SIDE), index + _SLICES_EACH_SIDE + 1)
        length = np.sqrt(np.sum(squares[window], axis=0)) + 1e-12
        values[index] = (np.abs(np.sum(sums[window], axis=0)) / length[:, None]).max(axis=0)
    return edges, values / pointwise_scale(taus)
