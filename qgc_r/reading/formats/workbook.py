"""Spreadsheets."""

import io
import zipfile

from qgc_r.core.capacity import MOST_FILE_BYTES, require_within
from qgc_r.core.names import fold
from qgc_r.errors import InputError
from qgc_r.reading.cells import Cells, typed_text
from qgc_r.reading.formats.base import File, Format, damage_reported, require_package
from qgc_r.reading.options import ReadOptions, option
from qgc_r.reading.values.numbers import is_number

_LEAST_SHEET_ROWS = 5


def _read(file: File, options: ReadOptions) -> Cells:
    require_package("openpyxl", "xlsx", "excel")
    wanted = options.table
    with damage_reported("xlsx"):
        import openpyxl

        unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(file.content)).infolist())
        require_within(unpacked, MOST_FILE_BYTES, "unpacked bytes", "Save the sheet that you need as CSV.")
        book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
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


WORKBOOK = Format(lambda file: file.content.startswith(b"PK\x03\x04"), _read)
