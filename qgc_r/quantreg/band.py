"""Compiled passes that shrink a quantile regression to a band of rows, and check the answer.

After Portnoy and Koenker (1997). The check loss is subadditive, so summing rows gives a lower bound
on the full objective. The bound is met where no summed row has changed side, which makes quantreg's
solution of the small problem a solution of the full one. Nothing here minimises anything.

The passes run over the rows in view. A row far from the plane cannot cross it while the coefficients stay inside
a box, so one look at all rows serves several τ, and the check is still a proof.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qgc_r.core.arrays import Bytes, Flags, Floats, Integers, compiled_in_place

# boot.rq.xy hides failures and then returns zeros. Starting it this far from the guess
# keeps zeros from passing as a solution.
START_OFFSET = 1e-6
_CANDIDATE, _MOVED = 1, 2


class Batch(NamedTuple):
    """Samples of one shape, and what one τ passes on to the next."""

    rows: Floats  # sample × (regressors, then response) × row
    row_weight: Floats  # sample × row: one over the leverage
    row_slopes: Floats  # sample × row: the length of the regressors after the first
    row_below: Bytes  # sample × row: its side when it was last out of view
    tolerance: Floats  # sample: the size of a zero residual
    sums: Floats  # sample × (above, below) × column, over all rows
    reach: Floats  # sample: distance from the plane per row of the last band
    # The rows in view, which lead each of these arrays.
    seen: Integers  # sample: how many
    origin: NDArray[np.int32]  # sample × row: their places among all rows
    data: Floats
    weight: Floats
    below: Bytes  # is the row under the guessed plane?
    centre: Floats  # sample × regressor: of the box
    box: Floats  # sample × (half its width in the first coefficient, its radius in the others)
    kept: NDArray[np.int32]  # sample × row: the rows in neither sum, pooled ties first
    counts: Integers  # sample × (pooled ties, all kept rows)
    work: Floats  # (residuals, distances) × row, for whichever sample is in hand
    flags: Bytes
    found: Integers


def new_batch(rows: Floats, tolerance: Floats, with_view: bool) -> Batch:
    """Without a view of their own, the passes see all rows."""
    samples, columns, count = rows.shape
    sums = np.zeros((samples, 2, columns))
    sums[:, 0] = rows.sum(axis=2)
    squares = np.einsum("bkn,bkn->bn", rows[:, :-1], rows[:, :-1])
    weight, below = 1 / np.sqrt(squares) if with_view else squares**-0.5, np.zeros((samples, count), np.uint8)
    return Batch(
        rows=rows,
        row_weight=weight,
        row_slopes=np.sqrt(np.einsum("bkn,bkn->bn", rows[:, 1:-1], rows[:, 1:-1])) if with_view else weight,
        row_below=below,
        tolerance=tolerance,
        sums=sums,
        reach=np.full(samples, 1.0 / count),
        seen=np.full(samples, 0 if with_view else count),
        origin=np.empty((samples, count), np.int32),
        data=np.empty_like(rows) if with_view else rows,
        weight=np.empty_like(weight) if with_view else weight,
        below=np.empty_like(below) if with_view else below,
        centre=np.zeros((samples, columns - 1)),
        box=np.full((samples, 2), -1.0 if with_view else np.inf),
        kept=np.empty((samples, count), np.int32),
        counts=np.zeros((samples, 2), np.int64),
        work=np.empty((2, count)),
        flags=np.zeros(8 * (count // 8 + 1), np.uint8),
        found=np.empty(count + 8, np.int64),
    )


@compiled_in_place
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


@compiled_in_place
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
    for i in range(len(residuals), 8 * (len(residuals) // 8 + 1)):
        flags[i] = 0
    flagged = 0
    for word in range(len(residuals) // 8 + 1):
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


@compiled_in_place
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


@compiled_in_place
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
    if size < rows:  # Else any radius would do, and it would grow without end.
        batch.reach[sample] = radius / (count - pooled + 1)
    for position in range(pooled + singles):
        batch.kept[sample, position] = found[position]
    batch.counts[sample, 0], batch.counts[sample, 1] = pooled, pooled + singles


@compiled_in_place
def _is_inside(batch: Batch, sample: int, coefficients: Floats, margin: float) -> bool:
    centre, squares = batch.centre[sample], 0.0
    for j in range(1, len(centre)):
        squares += (coefficients[j] - centre[j]) ** 2
    is_first_inside = abs(coefficients[0] - centre[0]) + margin <= batch.box[sample, 0]
    return bool(is_first_inside and np.sqrt(squares) + margin <= batch.box[sample, 1])


@compiled_in_place
def _look(batch: Batch, sample: int, least: int, residuals: Floats, flags: Bytes, found: Integers) -> None:
    """Bring into view the rows that a plane in the box can reach; the box grows until they are `least` or more."""
    rows, slopes, side, origin = (
        batch.rows[sample],
        batch.row_slopes[sample],
        batch.row_below[sample],
        batch.origin[sample],
    )
    for position in range(batch.seen[sample]):
        side[origin[position]] = batch.below[sample, position]
    _residuals(rows, batch.centre[sample], residuals)
    first = rows[0]
    while True:
        width, radius, count = batch.box[sample, 0], batch.box[sample, 1], 0
        for i in range(len(residuals)):
            is_near = np.uint8(abs(residuals[i]) <= width * abs(first[i]) + radius * slopes[i])
            flags[i] = is_near | ((np.uint8(residuals[i] <= 0.0) ^ side[i]) << 1)
            count += int(is_near)
        if count >= min(least, len(residuals)):
            break
        batch.box[sample, 0], batch.box[sample, 1] = 2 * width, 2 * radius
    flagged = 0
    for i in range(len(residuals)):
        found[flagged] = i
        flagged += flags[i] != 0
    count = 0
    for position in range(flagged):
        i = found[position]
        if flags[i] == _MOVED:
            side[i] ^= 1
            for j in range(len(rows)):
                batch.sums[sample, side[i], j] += rows[j, i]
                batch.sums[sample, 1 - side[i], j] -= rows[j, i]
        else:
            origin[count] = i
            count += 1
    for j in range(len(rows)):
        column, out = rows[j], batch.data[sample, j]
        for position in range(count):
            out[position] = column[np.uint32(origin[position])]
    for position in range(count):
        row = np.uint32(origin[position])
        batch.weight[sample, position], batch.below[sample, position] = batch.row_weight[sample, row], side[row]
    batch.seen[sample] = count
    if count == len(residuals):
        batch.box[sample, 0] = batch.box[sample, 1] = np.inf


@compiled_in_place
def aim(
    batch: Batch,
    samples: Integers,
    guesses: Floats,
    ahead: Floats,
    tau: float,
    size: int,
    spare: float,
    tries: Integers,
) -> None:
    """Keep each guess in view, and move it, up to `tries` times, to where the rows on its two sides balance.

    `ahead` is how far the guide moves over the next few τ, and `spare` how many rows a sample strays from that.
    """
    rows, columns = batch.rows.shape[2], guesses.shape[1]
    residuals, flags, found = batch.work[0], batch.flags, batch.found
    for sample in samples:
        guess, sums = guesses[sample], batch.sums[sample]
        left = tries[sample]
        while True:
            reach = max(batch.reach[sample], 10.0 * batch.tolerance[sample] / size)
            margin = 0.45 * np.sqrt(columns) * size * reach  # how far the fit may lie from the guess
            is_too_few = batch.seen[sample] < min(rows, 2 * size) or (batch.box[sample, 0] < np.inf and size >= rows)
            if is_too_few or not _is_inside(batch, sample, guess, margin):
                turn = 0.0
                for j in range(columns):
                    batch.centre[sample, j] = guess[j] + ahead[sample, j] / 2
                    turn += (j > 0) * ahead[sample, j] ** 2
                room = 1.5 * margin + reach * spare
                batch.box[sample, 0] = abs(ahead[sample, 0]) / 2 + room
                batch.box[sample, 1] = np.sqrt(turn) / 2 + room
                _look(batch, sample, 2 * size, residuals, flags, found)
            if left == 0:
                break
            in_view, radius = residuals[: batch.seen[sample]], 1.3 * size * reach
            _residuals(batch.data[sample], guess, in_view)
            count, density, imbalance = _candidates(batch, sample, in_view, radius, flags, found), 0.0, 0.0
            for position in range(count):
                density += batch.data[sample, 0, found[position]] ** 2 * batch.weight[sample, found[position]]
            if count < size // 4:  # Too few to tell the density.
                batch.reach[sample] = 3.0 * reach
                continue
            for j in range(columns):
                pull = tau * sums[0, j] - (1 - tau) * sums[1, j]
                # A miss widens the radius. Without a bound, that would feed a larger miss, until quantreg overflows.
                guess[j] += pull * 2 * min(radius, 1.0) / density
                imbalance += pull**2
            left = left - 1 if imbalance > size**2 else 0


@compiled_in_place
def _group_ties(data: Floats, rows: Integers, groups: int, by_direction: bool, out: Floats) -> None:
    """Ties that point the same way hold the slopes in place when summed; mixed ones cancel, and hold little."""
    directions = 2 * (len(data) - 2) if by_direction else 0
    for position in range(len(rows)):
        if directions == 0:
            out[position] = position % groups
            continue
        i, longest = rows[position], 1
        for j in range(2, len(data) - 1):
            if abs(data[j, i]) > abs(data[longest, i]):
                longest = j
        direction = 2 * (longest - 1) + int(data[longest, i] > 0)
        out[position] = (direction + directions * (position % max(1, groups // directions))) % groups


@compiled_in_place
def shrink(batch: Batch, samples: Integers, guesses: Floats, size: int, is_aimed: bool, x: Floats, y: Floats) -> None:
    """Write each sample's small problem, `size` rows and the two sums, into the stack `x`, `y`."""
    columns, residuals, distances, flags, found = (
        guesses.shape[1],
        batch.work[0],
        batch.work[1],
        batch.flags,
        batch.found,
    )
    for place in range(len(samples)):
        sample = samples[place]
        data, guess, below = batch.data[sample], guesses[sample], batch.below[sample]
        in_view = residuals[: batch.seen[sample]]
        _residuals(data, guess, in_view)
        _choose_band(batch, sample, in_view, size, flags, found, distances)
        pooled, kept = batch.counts[sample, 0], batch.counts[sample, 1]
        first_single = size // 2 if pooled else 0
        groups = distances  # Its work is done.
        _group_ties(data, found[:pooled], first_single, is_aimed, groups)
        start, stop = place * (size + 2), (place + 1) * (size + 2)
        for j in range(columns + 1):
            column, out = data[j], x[j, start:stop] if j < columns else y[start:stop]
            for slot in range(size):
                out[slot] = 0.0
            for position in range(pooled):
                out[int(groups[position])] += column[found[position]]
            inside, inside_below = 0.0, 0.0
            for position in range(kept):
                i = np.uint64(found[position])
                inside += column[i]
                inside_below += column[i] * below[i]
                if position >= pooled:
                    out[first_single + position - pooled] = column[i]
            out[size] = batch.sums[sample, 0, j] - (inside - inside_below)
            out[size + 1] = batch.sums[sample, 1, j] - inside_below
        response = y[start:stop]
        for j in range(columns):
            column, slope = x[j, start:stop], guess[j] + START_OFFSET
            for slot in range(size + 2):
                response[slot] -= column[slot] * slope


@compiled_in_place
def accept(batch: Batch, samples: Integers, guesses: Floats, steps: Floats, fits: Floats, solved: Flags) -> None:
    """Store each small problem's solution in `fits`, and in `solved` whether it solves the full problem."""
    columns, space = guesses.shape[1], batch.work[0]
    for place in range(len(samples)):
        sample = samples[place]
        tolerance, below = batch.tolerance[sample], batch.below[sample]
        for j in range(columns):
            fits[sample, j] = guesses[sample, j] + START_OFFSET + steps[place, j]
        residuals = space[: batch.seen[sample]]
        _residuals(batch.data[sample], fits[sample], residuals)
        crossed, zeros = 0, 0
        for position in range(batch.counts[sample, 1]):
            i = batch.kept[sample, position]
            is_zero = abs(residuals[i]) <= tolerance
            zeros += is_zero
            crossed += position < batch.counts[sample, 0] and not is_zero
            residuals[i] = 0.0  # A kept row may lie on either side.
        for i in range(len(residuals)):
            crossed += (residuals[i] if below[i] else -residuals[i]) > tolerance
        # The simplex ends on a vertex, which passes through as many rows as there are columns.
        solved[place] = crossed == 0 and zeros >= columns and _is_inside(batch, sample, fits[sample], 0.0)


def warm_up() -> None:
    """The first call of any pass loads numba."""
    _nearest_first(np.zeros(1, np.int64), np.zeros(1), 1, 1)
