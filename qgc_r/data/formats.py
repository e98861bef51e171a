"""Tells a file's format by its content, and reads it into a frame."""

import importlib.util
import io
import warnings
import zipfile
from collections.abc import Callable
from typing import Any

import pandas as pd

from qgc_r.capacity import MOST_FILE_BYTES, MOST_FILE_CELLS, MOST_ROWS, require_within
from qgc_r.data.cells import Cells, typed_text
from qgc_r.data.frames import as_frame, numeric_column
from qgc_r.data.names import Origin, fold
from qgc_r.data.numbers import is_number
from qgc_r.data.options import ReadOptions, option
from qgc_r.data.table import parse_table
from qgc_r.data.text import read_text
from qgc_r.data.timeline import is_dated, row_numbers
from qgc_r.errors import InputError, QgcError, missing_extra

_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_LEAST_SHEET_ROWS = 5

RReader = Callable[[bytes, bool], Cells]


def parse_file(content: bytes, suffix: str, options: ReadOptions, read_with_r: RReader) -> pd.DataFrame:
    if suffix in (".rds", ".rdata", ".rda"):
        return parse_table(read_with_r(content, suffix == ".rds"), options)
    if content.startswith(b"PK\x03\x04"):
        return parse_table(_guarded("xlsx", _read_workbook, content, options.table), options)
    if content.startswith(b"PAR1"):
        return _from_typed(_guarded("Parquet", _read_parquet, content), options)
    if content.startswith(b"<stata_dta>") or suffix == ".dta":
        return _from_typed(_guarded("Stata", _read_stata, content), options)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old .xls workbook, or has a password. Save it as .xlsx or CSV, without one.")
    if content.startswith(_COMPRESSED):
        raise InputError("It is compressed. Unpack it first; an R file must end in .rds or .RData.")
    if content.lstrip()[:14].lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("It is a web page, which is what a failed download leaves. Download the data again.")
    return parse_table(read_text(content, options), options)


def _guarded(kind: str, reader: Callable[..., Any], *arguments: Any) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles.
            return reader(*arguments)
    except QgcError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise InputError(f"It is not a whole {kind} file ({error}). Save it again; unpack it if it is a zip.") from None


def _read_workbook(content: bytes, wanted: str | None) -> Cells:
    if importlib.util.find_spec("openpyxl") is None:
        raise missing_extra("Reading xlsx", "openpyxl", "excel")
    import openpyxl

    unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    require_within(unpacked, MOST_FILE_BYTES, "unpacked bytes", "Save the sheet that you need as CSV.")
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {}
    for sheet in book.worksheets:
        if wanted is None or fold(sheet.title) == fold(wanted):
            sheet.reset_dimensions()  # Some writers state a wrong size, which would cut rows off.
            sheets[sheet.title] = [list(map(typed_text, row)) for row in sheet.iter_rows(values_only=True)]
    if len(sheets) > 1:
        with_numbers = {title: sum(any(map(is_number, row)) for row in rows) for title, rows in sheets.items()}
        sheets = {title: sheets[title] for title, count in with_numbers.items() if count >= _LEAST_SHEET_ROWS}
    if len(sheets) != 1:
        raise InputError(
            f"It has the sheets {', '.join(map(repr, book.sheetnames))}. Choose one with {option('table', 'NAME')}."
        )
    return Cells.typed(sheets.popitem()[1])


def _read_parquet(content: bytes) -> pd.DataFrame:
    if importlib.util.find_spec("pyarrow") is None:
        raise missing_extra("Reading Parquet", "pyarrow", "parquet")
    from pyarrow import parquet

    file = parquet.ParquetFile(io.BytesIO(content))
    require_within(file.metadata.num_rows, MOST_ROWS, "rows", "Cut the file to the rows that you need.")
    cells = file.metadata.num_rows * file.metadata.num_columns
    require_within(cells, MOST_FILE_CELLS, "cells", "Keep only the columns that you need.")
    frame = file.read(use_threads=False).to_pandas(use_threads=False)
    frame.attrs.clear()
    return frame


def _read_stata(content: bytes) -> pd.DataFrame:
    return pd.read_stata(io.BytesIO(content), convert_categoricals=False)


def _from_typed(table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    frame, origin, columns = as_frame(table, options), Origin(), {}
    for label, column in frame.items():
        try:
            columns[label] = numeric_column(column, label)
        except InputError as error:
            origin.unreadable[label] = str(error)
    index = frame.index if is_dated(frame.index) else row_numbers(len(frame))
    return origin.attach(pd.DataFrame(columns, index=index))
