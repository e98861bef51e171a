"""Stata."""

import io

import pandas as pd

from qgc_r.errors import InputError
from qgc_r.reading import cells
from qgc_r.reading.cells import Typed
from qgc_r.reading.formats.base import File, Format, damage_reported
from qgc_r.reading.options import ReadOptions


def _read(file: File, options: ReadOptions) -> Typed:
    with damage_reported("Stata"), pd.read_stata(io.BytesIO(file.content), iterator=True) as reader:
        reader.variable_labels()  # Reads the header.
        # pandas has no public way to the formats, and takes a left-aligned date for a number.
        reader._fmtlist = formats = [each.replace("%-", "%") for each in reader._fmtlist]
        frame = reader.read(convert_categoricals=False)
    table = Typed(frame, epoch=cells.STATA)
    for name in [name for name, form in zip(frame.columns, formats, strict=True) if form.startswith("%tb")]:
        lacking = f"The dates in {name!r} count the days of a business calendar that the file does not hold"
        mend = f"In Stata, convert them with dofb({name}, ...) and format %td."
        if options.date_column == name or not (frame[name].is_monotonic_increasing and frame[name].is_unique):
            raise InputError(f"{lacking}. {mend}")
        table.frame = table.frame.drop(columns=name)
        table.warnings.append(f"{lacking}, so they are left out. {mend}")
    return table


STATA = Format(lambda file: file.content.startswith(b"<stata_dta>") or file.suffix == ".dta", _read)
