"""Accepts the tables that Python users have, as one kind of pandas frame."""

import contextlib
import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.core.names import fold
from qgc_r.errors import InputError
from qgc_r.reading.cells import typed_text
from qgc_r.reading.join import side_by_side
from qgc_r.reading.names import Origin
from qgc_r.reading.options import ReadOptions
from qgc_r.reading.timeline import in_time_order, place
from qgc_r.reading.values.date_column import find_dates, is_date_name, mostly_dates, mostly_numbers
from qgc_r.reading.values.dates import parse_dates, to_index
from qgc_r.reading.values.numbers import Locator, read_column


def as_frame(data: Any, options: ReadOptions | None = None) -> pd.DataFrame:
    """A frame with text labels and, if it has dates, those in its index in time order."""
    if isinstance(data, list | tuple) and data and all(isinstance(part, pd.Series) for part in data):
        names = [part.name for part in data]
        if None in names or len(set(names)) < len(names):
            raise InputError("Each Series needs a name of its own. Pass a dict, such as {'oil': a, 'stock': b}.")
        data = dict(zip(names, data, strict=True))
    if isinstance(data, Mapping) and data and all(isinstance(part, pd.Series) for part in data.values()):
        parts = {str(name): as_frame(part.to_frame(name)) for name, part in data.items()}
        return side_by_side(parts)
    frame = _to_pandas(data)
    origin = Origin.of(frame)
    labels = [" ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in frame.columns]
    return origin.attach(_with_dates(frame.set_axis(labels, axis=1), options or ReadOptions()))


def _to_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series):
        return data.to_frame()
    if type(data).__module__.startswith("polars"):  # to_pandas would need pyarrow.
        table = data.collect() if hasattr(data, "collect") else data
        data = table.to_dict(as_series=False)
    if isinstance(data, Mapping):
        try:
            return pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"The series do not form a table: {error}.") from None
    if hasattr(data, "to_pandas"):
        return data.to_pandas()
    raise InputError(
        f"The data must be a DataFrame or a dict of series; got {type(data).__name__}. "
        "Use qgc.read for files, and QuantileGranger.from_arrays for arrays."
    )


def _with_dates(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    if isinstance(frame.index, pd.MultiIndex):
        raise InputError("The rows have several index levels. Select one unit, and index it by date alone.")
    if options.undated or frame.empty:
        return frame.reset_index(drop=True) if options.undated else frame

    def where(row: int) -> str:
        return f"row {row + 1}"

    index = None if options.date_column else _typed_dates(frame.index, where)
    if index is None and not options.date_column and frame.index.inferred_type == "string":
        texts = _texts(frame.index)
        index = parse_dates(texts, where, options) if mostly_dates(texts, options) else None
    if index is None:
        index, used = _dates_in_columns(frame, where, options)
        frame = frame.iloc[:, [j for j in range(frame.shape[1]) if j not in used]]
    if index is None:
        _refuse_newest_first(frame.index)
    return frame if index is None else in_time_order(frame.set_axis(index), where)


def _refuse_newest_first(index: pd.Index) -> None:
    """Numbers are only labels here, but years that run backwards would reverse the test."""
    is_backwards = index.dtype.kind in "iuf" and index.is_monotonic_decreasing and index[0] > index[-1]
    if is_backwards and (index[-1] >= 1000 or is_date_name(str(index.name))):
        raise InputError(
            f"The index runs backwards, from {index[0]} to {index[-1]}. If it is time, call sort_index(); "
            "if the rows are in time order already, call reset_index(drop=True)."
        )


def _typed_dates(values: pd.Index, where: Locator) -> pd.DatetimeIndex | None:
    if isinstance(values, pd.PeriodIndex):
        return values.to_timestamp()
    if isinstance(values, pd.DatetimeIndex):
        return values
    present = values.dropna()
    if values.dtype.kind not in "OM" or not len(present) or not isinstance(present[0], dt.date):
        return None
    with contextlib.suppress(ValueError, TypeError):
        return pd.DatetimeIndex(list(values))
    return to_index(list(values), where) if all(isinstance(value, dt.datetime) for value in values) else None


def _dates_in_columns(
    frame: pd.DataFrame, where: Locator, options: ReadOptions
) -> tuple[pd.DatetimeIndex | None, Sequence[int]]:
    names = list(frame.columns)
    candidates = sorted(range(len(names)), key=lambda j: not is_date_name(names[j]))
    if options.date_column is not None:
        candidates = [j for j in candidates if fold(names[j]) == fold(options.date_column)] or candidates
    for j in candidates:
        if (index := _typed_dates(pd.Index(frame.iloc[:, j]), where)) is not None:
            return index, [j]
    # Numbers are dates only under a date's name; anything else would be a guess.
    candidates = sorted(
        j for j in candidates if options.date_column or is_date_name(names[j]) or frame.dtypes.iloc[j].kind == "O"
    )
    texts = [_texts(frame.iloc[:, j]) for j in candidates]
    dates = find_dates([names[j] for j in candidates], texts, where, options)
    return (None, []) if dates is None else (dates.index, [candidates[j] for j in dates.columns])


def _texts(values: Any) -> list[str]:
    return [typed_text(value) for value in values.tolist()]


def holds_numbers(column: pd.Series) -> bool:
    return column.dtype.kind in "biuf" or mostly_numbers(_texts(column))


def numeric_column(column: pd.Series, name: str) -> Floats:
    """Floats, with NaN where a value is missing."""

    def where(row: int) -> str:
        return place(column.index, row)

    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    return read_column(_texts(column), name, where).settle(name, where, None, point_is_usual=True)
