"""Compiled passes that shrink a quantile regression to a band of rows, and check the answer.

After Portnoy and Koenker (1997). The check loss is subadditive, so summing rows gives a lower bound
on the full objective. The bound is met where no summed row has changed side, which makes quantreg's
solution of the small problem a solution of the full one. Nothing here minimises anything.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qgc_r.core.arrays import Bytes, Flags, Floats, Integers, compiled

# boot.rq.xy hides failures and then returns zeros. Starting it this far from the guess
# keeps zeros from passing as a solution.
START_OFFSET = 1e-6
_CANDIDATE, _MOVED = 1, 2


class Batch(NamedTuple):
    """Samples of one shape, and what one τ passes on to the next."""

    data: Floats  # sample × (regressors, then response) × row
    weight: Floats  # sample × row: one over the leverage
    tolerance: Floats  # sample: the size of a zero residual
    below: Bytes  # sample × row: is the row under the guessed plane?
    sums: Floats  # sample × (above, below) × column
    reach: Floats  # sample: distance from the plane per row of the last band
    kept: NDArray[np.int32]  # sample × row: the rows in neither sum, pooled ties first
    counts: Integers  # sample × (pooled ties, all kept rows)


def new_batch(data: Floats, tolerance: Floats) -> Batch:
    samples, columns, rows = data.shape
    sums = np.zeros((samples, 2, columns))
    sums[:, 0] = data.sum(axis=2)
    regressors = data[:, :-1]
    return Batch(
        data=data,
        weight=np.einsum("bkn,bkn->bn", regressors, regressors) ** -0.5,
        tolerance=tolerance,
        below=np.zeros((samples, rows), np.uint8),
        sums=sums,
        reach=np.full(samples, 1.0 / rows),
        kept=np.empty((samples, rows), np.int32),
        counts=np.zeros((samples, 2), np.int64),
    )


@compiled
def _residuals(data: Floats, coefficients: Floats, out: Floats) -> None:
    columns = len(coefficients)
    response, first, slope = data[columns], data[0], coefficients[0]
    if columns % 2:
        for i in range(len(out)):
            out[i] = response[i] - slope * first[i]
    else:
        second, other = data[1], coefficients[1]
        for i in range(len(out)):
            out[i] = response[i] - slope * first[i] - other * second[i]
    # Two columns a pass halve the traffic through `out`.
    for j in range(2 - columns % 2, columns, 2):
        first, second, slope, other = data[j], data[j + 1], coefficients[j], coefficients[j + 1]
        for i in range(len(out)):
            out[i] = out[i] - slope * first[i] - other * second[i]


@compiled
def _candidates(batch: Batch, sample: int, residuals: Floats, radius: float, flags: Bytes, found: Integers) -> int:
    """List the rows within `radius` of the plane, and move those that crossed it to the other sum."""
    data, weight, below, sums = (
        batch.data[sample],
        batch.weight[sample],
        batch.below[sample],
        batch.sums[sample],
    )
    for i in range(len(residuals)):
        now = np.uint8(residuals[i] <= 0.0)
        flags[i] = np.uint8(abs(residuals[i]) * weight[i] <= radius) | ((now ^ below[i]) << 1)
        below[i] = now
    # Few rows are flagged, so look at eight flags at a time, and without branches.
    words = flags.view(np.uint64)
    flagged = 0
    for word in range(len(words)):
        if words[word]:
            for i in range(8 * word, 8 * word + 8):
                found[flagged] = i
                flagged += flags[i] != 0
    count = 0
    for position in range(flagged):
        i = found[position]
        if flags[i] & _MOVED:
            for j in range(len(data)):
                sums[below[i], j] += data[j, i]
                sums[1 - below[i], j] -= data[j, i]
        found[count] = i
        count += flags[i] & _CANDIDATE
    return count


@compiled
def _nearest_first(rows: Integers, distances: Floats, count: int, wanted: int) -> None:
    """Reorder the first `count` rows so that the `wanted` nearest lead (Hoare's selection)."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = distances[wanted - 1], low, high
        while i <= j:
            while distances[i] < pivot:
                i += 1
            while distances[j] > pivot:
                j -= 1
            if i <= j:
                distances[i], distances[j] = distances[j], distances[i]
                rows[i], rows[j] = rows[j], rows[i]
                i += 1
                j -= 1
        if j < wanted - 1:
            low = i
        if wanted - 1 < i:
            high = j


@compiled
def _choose_band(
    batch: Batch, sample: int, residuals: Floats, size: int, flags: Bytes, found: Integers, distances: Floats
) -> None:
    """Keep the `size` nearest rows. Ties on the plane that would crowd out the rest are pooled."""
    rows, tolerance, weight = len(residuals), batch.tolerance[sample], batch.weight[sample]
    radius = max(1.3 * size * batch.reach[sample], 10.0 * tolerance)
    while True:
        count = _candidates(batch, sample, residuals, radius, flags, found)
        ties = 0
        for position in range(count):
            ties += abs(residuals[found[position]]) <= tolerance
        pooled = ties if ties > size // 2 and size < rows else 0
        singles = min(size - size // 2, rows - pooled) if pooled else size
        if count >= pooled + singles:
            break
        radius *= min(4.0, 1.3 * (singles + 1) / (count - pooled + 1))
    for position in range(count):
        i = found[position]
        distances[position] = 0.0 if abs(residuals[i]) <= tolerance else abs(residuals[i]) * weight[i]
    _nearest_first(found, distances, count, pooled + singles)
    if pooled:
        _nearest_first(found, distances, pooled + singles, pooled)
    batch.reach[sample] = radius / (count - pooled + 1)
    for position in range(pooled + singles):
        batch.kept[sample, position] = found[position]
    batch.counts[sample, 0], batch.counts[sample, 1] = pooled, pooled + singles


@compiled
def shrink(batch: Batch, samples: Integers, guesses: Floats, size: int, x: Floats, y: Floats) -> None:
    """Write each sample's small problem, `size` rows and the two sums, into the stack `x`, `y`."""
    rows, columns = batch.data.shape[2], guesses.shape[1]
    residuals, distances = np.empty(rows), np.empty(rows)
    flags, found = np.zeros(8 * (rows // 8 + 1), np.uint8), np.empty(rows + 8, np.int64)
    small = np.empty((columns + 1, size + 2))
    for place in range(len(samples)):
        sample = samples[place]
        data, guess, below = batch.data[sample], guesses[sample], batch.below[sample]
        _residuals(data, guess, residuals)
        _choose_band(batch, sample, residuals, size, flags, found, distances)
        pooled, kept = batch.counts[sample, 0], batch.counts[sample, 1]
        first_single = size // 2 if pooled else 0
        for j in range(columns + 1):
            column, out = data[j], small[j]
            for slot in range(size):
                out[slot] = 0.0
            for position in range(pooled):
                out[position % first_single] += column[found[position]]
            for position in range(pooled, kept):
                out[first_single + position - pooled] = column[found[position]]
            inside, inside_below = 0.0, 0.0
            for position in range(kept):
                inside += column[found[position]]
                inside_below += column[found[position]] * below[found[position]]
            out[size] = batch.sums[sample, 0, j] - (inside - inside_below)
            out[size + 1] = batch.sums[sample, 1, j] - inside_below
        start = place * (size + 2)
        for slot in range(size + 2):
            y[start + slot] = small[columns, slot]
        for j in range(columns):
            for slot in range(size + 2):
                x[j, start + slot] = small[j, slot]
                y[start + slot] -= small[j, slot] * (guess[j] + START_OFFSET)


@compiled
def accept(batch: Batch, samples: Integers, guesses: Floats, steps: Floats, fits: Floats) -> Flags:
    """Store each small problem's solution in `fits`, and say whether it solves the full problem."""
    rows, columns = batch.data.shape[2], guesses.shape[1]
    residuals = np.empty(rows)
    solved = np.empty(len(samples), np.bool_)
    for place in range(len(samples)):
        sample = samples[place]
        tolerance, below = batch.tolerance[sample], batch.below[sample]
        for j in range(columns):
            fits[sample, j] = guesses[sample, j] + START_OFFSET + steps[place, j]
        _residuals(batch.data[sample], fits[sample], residuals)
        crossed, zeros = 0, 0
        for position in range(batch.counts[sample, 1]):
            i = batch.kept[sample, position]
            is_zero = abs(residuals[i]) <= tolerance
            zeros += is_zero
            crossed += position < batch.counts[sample, 0] and not is_zero
            residuals[i] = 0.0  # A kept row may lie on either side.
        for i in range(rows):
            crossed += (residuals[i] if below[i] else -residuals[i]) > tolerance
        # The simplex ends on a vertex, which passes through as many rows as there are columns.
        solved[place] = crossed == 0 and zeros >= columns
    return solved
