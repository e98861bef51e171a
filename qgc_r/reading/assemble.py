"""The last step of every format: columns of floats, with their dates, become a frame."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.reading.names import Origin
from qgc_r.reading.options import ReadOptions
from qgc_r.reading.shapes.repeats import merge_repeats
from qgc_r.reading.shapes.stacked import spread
from qgc_r.reading.timeline import in_time_order, place, require_dates, row_numbers
from qgc_r.reading.values.missing_codes import blank_codes
from qgc_r.reading.values.numbers import Locator


def assemble(
    index: pd.DatetimeIndex | int,
    values: dict[str, Floats],
    texts: Mapping[str, Sequence[str]],
    where: Locator,
    options: ReadOptions,
    origin: Origin,
) -> pd.DataFrame:
    """`index` is the dates, or the number of undated rows. `texts` are the columns that may label stacked series."""
    coded = blank_codes(values, options.missing)
    origin.notes += coded
    if isinstance(index, int):
        return origin.attach(pd.DataFrame(values, index=row_numbers(index)))
    require_dates(index, where)
    if index.has_duplicates and values:
        frame = spread(index, values, texts, origin)
        frame = merge_repeats(pd.DataFrame(values, index=index), where, origin) if frame is None else frame
    else:
        frame = pd.DataFrame(values, index=index if values else index.unique())
    frame = in_time_order(frame, where, options.timezone, origin)
    empty = np.isnan(frame.to_numpy(dtype=float)).all(axis=1)
    if coded or not values or not empty.any():  # A code marks a gap on purpose, so its date stays.
        return frame
    origin.notes.append(
        f"Dropped {empty.sum():,} dates without values (the first is {place(frame.index, int(empty.argmax()))})."
    )
    return origin.attach(frame[~empty])
