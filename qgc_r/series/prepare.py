"""From a user's columns to series that are ready for lags: calendar, window, transform, checks."""

import hashlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qgc_r.core.capacity import MOST_ROWS, require_within
from qgc_r.errors import InputError
from qgc_r.reading.frames import numeric_column
from qgc_r.reading.names import Origin, resolve
from qgc_r.reading.timeline import is_dated, place
from qgc_r.reading.values.missing_codes import code_caution
from qgc_r.reading.zones import SUNDAY_MARKETS, shifted_week, shifted_week_warning
from qgc_r.results.parts.sample_info import SeriesSummary
from qgc_r.series.calendars import align
from qgc_r.series.options import Preparation

_LARGEST_VALUE = 1e100


@dataclass(frozen=True)
class Prepared:
    frame: pd.DataFrame
    series: tuple[SeriesSummary, ...]
    data_hash: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def select(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The named series as floats, under the names that the user gave."""
    require_within(len(frame), MOST_ROWS, "rows", "Shorten the sample.")
    labels = [resolve(frame, name) for name in names]
    for position, label in enumerate(labels):
        if label in labels[:position]:
            raise InputError(
                f"{names[position]!r} is named twice among the effect, causes and controls. Give each series "
                "one role; the effect's own lags are always included."
            )
    columns = {name: numeric_column(frame[label], name) for name, label in zip(names, labels, strict=True)}
    return pd.DataFrame(columns, index=frame.index)


def prepare_series(
    frame: pd.DataFrame,
    names: Sequence[str],
    options: Preparation,
    volatility: str | None = None,
    untransformed: Collection[str] = (),
) -> Prepared:
    selected = select(frame, names)
    aligned, transform = align(selected, options.calendar, options.start, options.end), options.transform
    require_finite(aligned.frame)
    origin = Origin.of(frame)
    codes = [text for name, column in aligned.frame.items() if (text := code_caution(name, column.to_numpy()))]
    aligned.warnings = [*origin.warnings, *_shifted_weeks(selected, origin), *aligned.warnings, *codes]
    changed = [name for name in names if name not in untransformed]
    ready, notes = aligned.frame.copy(), [*origin.notes, *aligned.notes]
    if transform != "none":
        ready[changed] = (_logs(ready[changed]) if transform == "log-returns" else ready[changed]).diff()
        ready = ready.iloc[1:]
        notes.append(f"The first row is used up by the transform ({transform}).")
    elif aligned.carried[changed].any(axis=None):
        aligned.warnings.append(
            "Values were carried forward but not transformed. That suits prices or rates, but repeats returns; "
            "for returns use the shared calendar."
        )
    if ready.empty:
        raise InputError("One row is too few to test anything. Widen the sample.")
    if volatility is not None:
        ready[changed] = ready[changed].abs() ** (2 if volatility == "squared" else 1)
    carried = aligned.carried.iloc[len(aligned.frame) - len(ready) :]
    series = tuple(
        summarise(
            name,
            ready[name].to_numpy(),
            aligned.quotes[name],
            aligned.dropped[name],
            carried[name].to_numpy(),
        )
        for name in names
    )
    # Logarithms differ in their last bit between machines, so the hash is taken before them.
    return Prepared(ready, series, hash_frame(aligned.frame), tuple(notes), tuple(aligned.warnings))


def _shifted_weeks(series: pd.DataFrame, origin: Origin) -> list[str]:
    """In series that the user has joined, one may be off by a day although the rows as a whole look right."""
    if (
        not is_dated(series.index)
        or SUNDAY_MARKETS & set(origin.zones)
        or any("time zone" in text for text in origin.warnings)
    ):
        return []
    spans = {name: shifted_week(column.dropna().index) for name, column in series.items()}
    return [shifted_week_warning(f"The dates of {name!r}", span) for name, span in spans.items() if span]


def require_finite(frame: pd.DataFrame) -> None:
    for name, column in frame.items():
        unusable = ~(np.abs(column.to_numpy()) < _LARGEST_VALUE)
        if unusable.any():
            row = int(unusable.argmax())
            value = column.iloc[row]
            what = (
                "is missing" if np.isnan(value) else "is infinite" if np.isinf(value) else f"is {value:g}, too large,"
            )
            raise InputError(f"{name!r} {what} at {place(frame.index, row)}. Correct that value, or remove the row.")


def summarise(name: str, values: np.ndarray, quotes: int, dropped: int, carried: np.ndarray) -> SeriesSummary:
    zeros = values == 0
    return SeriesSummary(
        name,
        quotes,
        dropped,
        int(carried.sum()),
        float(zeros.mean()),
        float((zeros & carried).mean()),
        float(values.mean()),
        float(values.std()),
        float(values.min()),
        float(values.max()),
    )


def hash_frame(frame: pd.DataFrame) -> str:
    """Of the values, column by column, and the dates; not of names, nor of how a file was laid out."""
    digest = hashlib.sha256(repr(frame.shape).encode())
    values = frame.to_numpy(dtype="<f8").T + 0.0  # One pattern of bits for zero, and for NaN.
    digest.update(np.where(np.isnan(values), np.nan, values).tobytes())
    if is_dated(frame.index):
        digest.update(frame.index.as_unit("us").asi8.astype("<i8").tobytes())
    return f"sha256:{digest.hexdigest()}"


def _logs(prices: pd.DataFrame) -> pd.DataFrame:
    for name, column in prices.items():
        if (column <= 0).any():
            row = int((column <= 0).argmax())
            mend = (
                code_caution(name, column.to_numpy()) or "Use the transform diff, or none if these are returns already."
            )
            raise InputError(
                f"{name!r} is {column.iloc[row]:g} at {place(prices.index, row)}, but log returns need prices above "
                f"zero. {mend}"
            )
    return np.log(prices)
