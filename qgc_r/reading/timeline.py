"""What a frame's index says about time: order, frequency and labels."""

import numpy as np
import pandas as pd

from qgc_r.errors import InputError
from qgc_r.reading.values.numbers import Locator

# The usual gap between quotes, in days, below which a series has each frequency.
_FREQUENCIES = (
    (0.9, "intraday"),
    (4.5, "daily"),
    (10, "weekly"),
    (20, "fortnightly"),
    (45, "monthly"),
    (135, "quarterly"),
    (270, "half-yearly"),
    (np.inf, "yearly"),
)
PERIOD_CODES = {"daily": "D", "weekly": "W", "monthly": "M", "quarterly": "Q", "yearly": "Y"}


def row_numbers(count: int) -> pd.RangeIndex:
    return pd.RangeIndex(1, count + 1, name="row")


def is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex)


def labels(index: pd.Index, positions: list[int] | None = None) -> list[str]:
    """ISO dates, with the time if any row has one; other labels as they are."""
    chosen = index if positions is None else index[positions]
    if is_dated(index) and ((local := index.tz_localize(None)) == local.normalize()).all():
        return list(np.datetime_as_string(chosen.tz_localize(None).to_numpy(), unit="D").tolist())
    return [str(label) for label in chosen]


def place(index: pd.Index, position: int) -> str:
    text = labels(index, [position])[0]
    return text if is_dated(index) else f"row {text}"


def in_time_order(frame: pd.DataFrame, where: Locator) -> pd.DataFrame:
    """Sorted, with each date once. Quotes that come at most once a day lose their time and zone."""
    index = frame.index
    if index.hasnans:
        raise InputError(f"The date is missing at {where(int(index.isna().argmax()))}. Add it, or drop the row.")
    if index.has_duplicates:
        again = int(index.duplicated().argmax())
        first = int((index == index[again]).argmax())
        raise InputError(
            f"The date {place(index, again)} is repeated ({where(first)} and {where(again)}). Keep one row "
            "for each date; series that are stacked on each other need a column each. If these are not "
            "the rows' dates, drop their column or give --date-column none."
        )
    days = index.tz_localize(None).normalize()
    index = (index if days.has_duplicates else days).rename("date")
    return frame.set_axis(index.as_unit("ns" if index.nanosecond.any() else "us")).sort_index()


def frequency(index: pd.DatetimeIndex) -> str | None:
    if len(index) < 3:
        return None
    gap = (index[1:] - index[:-1]).median()
    name = next(name for limit, name in _FREQUENCIES if gap / pd.Timedelta(days=1) < limit)
    return f"intraday (every {gap.round('s').to_pytimedelta()})" if name == "intraday" else name
