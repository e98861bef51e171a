"""Finds which columns of a table hold its dates, also when they are written as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.core.names import fold, unknown_name
from qgc_r.errors import InputError
from qgc_r.reading.options import ReadOptions, option
from qgc_r.reading.values.dates import fits_format, is_date, is_time, parse_dates
from qgc_r.reading.values.numbers import Locator, is_missing, is_number, read_column

_YEAR_NAMES = frozenset({"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno"})
_DATE_NAME = re.compile(
    r"dates|datetime|timestamp|time|day|week|month|quarter|(time )?periode?|data|tag|monat|mois|mes|zeit"
    r"|yyyymm(dd)?|caldt|datadate|дата|日期|日付|날짜|일자|(.* )?(date|datum|fecha)( .*)?"
)
_SAMPLE_SIZE = 200
_EARLIEST_YEAR = 1678


@dataclass(frozen=True)
class Dates:
    index: pd.DatetimeIndex
    columns: tuple[int, ...]
    note: str | None = None


def is_date_name(name: str) -> bool:
    words = " ".join(re.findall(r"[^\W_]+", name.casefold()))
    return words in _YEAR_NAMES or bool(_DATE_NAME.fullmatch(words))


def spread_sample(items: Sequence[str]) -> Sequence[str]:
    return items[:: max(1, len(items) // _SAMPLE_SIZE)]


def looks_like_date(cell: str, options: ReadOptions) -> bool:
    return fits_format(cell, options.date_format) if options.date_format else is_date(cell)


def mostly_dates(cells: Sequence[str], options: ReadOptions) -> bool:
    sample = spread_sample(cells)
    return 2 * sum(looks_like_date(cell, options) for cell in sample) > len(sample)


def mostly_numbers(cells: Sequence[str]) -> bool:
    sample = spread_sample([cell for cell in cells if not is_missing(cell)])
    return 2 * sum(map(is_number, sample)) > len(sample)


def find_dates(
    names: Sequence[str], columns: Sequence[Sequence[str]], where: Locator, options: ReadOptions
) -> Dates | None:
    """None if the table is undated."""
    if options.undated:
        return None
    folded = [fold(name) for name in names]
    candidates = list(range(len(names)))
    if options.date_column is not None:
        if fold(options.date_column) not in folded:
            raise unknown_name(options.date_column, names, "column")
        candidates = [folded.index(fold(options.date_column))]
    written = [j for j in candidates if mostly_dates(columns[j], options)]
    named = [j for j in candidates if is_date_name(names[j]) or options.date_column is not None]
    # The first date column wins, even a numeric one, unless only a later one has a date's name.
    for j in sorted({*written, *named}, key=lambda j: (j not in named and j > 0, j)):
        if j in written:
            return _written_dates(j, columns, where, options)
        if dates := _numbered_dates(j, folded, columns, where, options):
            return dates
    for j in named:
        _refuse_unreadable(names[j], columns[j], where, options)
    if options.date_format is not None:
        parse_dates(columns[0], where, options)
    return _unnamed_dates(names[0], columns[0], where) if names else None


def _written_dates(j: int, columns: Sequence[Sequence[str]], where: Locator, options: ReadOptions) -> Dates:
    if j + 1 < len(columns) and options.date_format is None and ":" not in columns[j][0]:
        clock = columns[j + 1]
        if all(map(is_time, clock)):
            joined = [f"{day} {time}" for day, time in zip(columns[j], clock, strict=True)]
            return Dates(parse_dates(joined, where, options), (j, j + 1))
    return Dates(parse_dates(columns[j], where, options), (j,))


def _numbers(cells: Sequence[str], where: Locator) -> Floats | None:
    """None unless the cells are numbers. A few that are not are an error."""
    if not mostly_numbers(cells):
        return None
    return next(iter(read_column(cells, "date", where).by_mark.values()))


def _numbered_dates(
    j: int, folded: list[str], columns: Sequence[Sequence[str]], where: Locator, options: ReadOptions
) -> Dates | None:
    values = _numbers(columns[j], where)
    if values is None:
        return None
    present = values[~np.isnan(values)]
    is_ordered = np.all(np.diff(present) >= 0) or np.all(np.diff(present) <= 0)
    if present.min() < _EARLIEST_YEAR or (np.any(present % 1) and not is_ordered):
        return None  # A series that happens to have a date's name.
    if len(present) < len(values):
        raise InputError(f"The date is missing at {where(int(np.isnan(values).argmax()))}. Add it, or delete the row.")
    if _are_years(values) and folded[j] in _YEAR_NAMES:
        for name, form in (("month", "{:.0f}-{}"), ("quarter", "{:.0f}Q{}")):
            if name in folded:
                used = [j, folded.index(name)]
                cells = [form.format(year, _digits(cell)) for year, cell in zip(values, columns[used[1]], strict=True)]
                if name == "month" and "day" in folded:
                    used.append(folded.index("day"))
                    cells = [f"{month}-{_digits(day)}" for month, day in zip(cells, columns[used[2]], strict=True)]
                return Dates(parse_dates(cells, where, options), tuple(used))
    decoded = _decode(values, where)
    if decoded is None:
        return None
    if decoded[1] == "yyyymmdd" and j + 1 < len(columns) and all(map(is_time, columns[j + 1])):
        return _written_dates(j, columns, where, options)
    return Dates(decoded[0], (j,), f"The dates were read as {decoded[1]}.")


def _digits(cell: str) -> str:
    """A month, quarter or day number without the exponent that typed cells carry."""
    try:
        return f"{float(cell):g}"
    except ValueError:
        return cell.lstrip("Qq")


def _are_years(values: Floats) -> bool:
    return bool(np.all(values % 1 == 0) and values.min() >= _EARLIEST_YEAR and values.max() <= 2200)


def _decode(values: Floats, where: Locator) -> tuple[pd.DatetimeIndex, str] | None:
    low, high, whole = values.min(), values.max(), bool(np.all(values % 1 == 0))

    def written(texts: list[str]) -> pd.DatetimeIndex:
        return parse_dates(texts, where, ReadOptions())

    if _are_years(values):
        return written([f"{year:.0f}-01-01" for year in values]), "years"
    if whole and low >= 1678_01_01 and high <= 2200_12_31:
        return written([f"{v // 10000:.0f}-{v // 100 % 100:02.0f}-{v % 100:02.0f}" for v in values]), "yyyymmdd"
    if whole and low >= 1678_01 and high <= 2200_12:
        return written([f"{value // 100:.0f}-{value % 100:02.0f}" for value in values]), "yyyymm"
    if low >= _EARLIEST_YEAR and high <= 2200:
        months = np.round(values * 12)
        if np.abs(values * 12 - months).max() < 0.07:
            return written([f"{month // 12:.0f}-{month % 12 + 1:.0f}" for month in months]), "fractions of years"
    if low >= 3_000 and high <= 80_000:
        moments = pd.to_datetime(values, unit="D", origin="1899-12-30")
        return pd.DatetimeIndex(moments).round("s"), "Excel serial numbers"
    for unit, size in (("s", 1e0), ("ms", 1e3)):
        if low >= 3e8 * size and high <= 4e9 * size:
            return pd.DatetimeIndex(pd.to_datetime(values, unit=unit)), "Unix times"
    return None


def _refuse_unreadable(name: str, cells: Sequence[str], where: Locator, options: ReadOptions) -> None:
    """Rows under a date column that we cannot read might be in any order."""
    values = _numbers(cells, where)
    if values is None:
        if not any(cells) or any(map(str.isdigit, cells[0])) or options.date_column is not None:
            parse_dates(cells, where, options)
    elif np.all(np.diff(values) < 0) or (options.date_column is not None and np.any(np.diff(values) <= 0)):
        raise InputError(
            f"Column {name!r} holds numbers that are neither dates nor increasing. Sort the rows from oldest "
            f"to newest, or take them as they are with {option('date_column', 'none')}."
        )


def _unnamed_dates(name: str, cells: Sequence[str], where: Locator) -> Dates | None:
    """A first column under any name that runs one way, in steps that only dates take."""
    if len(cells) < 10 or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return None
    values = np.array(cells, dtype=float)
    steps = np.diff(values) * np.sign(values[-1] - values[0])
    if not np.all(steps > 0):
        return None
    try:
        decoded = _decode(values, where)
    except InputError:
        return None
    if decoded is None or decoded[1] == "Unix times" or (decoded[1] == "years" and steps.max() > 1):
        return None
    is_calendar = steps.max() > 1 and np.median(steps) in (1, 7, 30, 30.5, 31, 91, 91.5, 92)
    if decoded[1] == "Excel serial numbers" and not (values.min() >= 20_000 and is_calendar):
        return None
    return Dates(decoded[0], (0,), f"Column {name!r} was read as dates ({decoded[1]}); --date-column none keeps it.")
