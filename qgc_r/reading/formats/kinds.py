"""The one list of file formats. The first that recognises a file reads it."""

import pandas as pd

from qgc_r.reading.cells import Cells
from qgc_r.reading.formats import parquet, r_objects, stata, text, workbook
from qgc_r.reading.formats.base import File
from qgc_r.reading.options import ReadOptions

FORMATS = (
    r_objects.R_OBJECTS,
    workbook.WORKBOOK,
    parquet.PARQUET,
    stata.STATA,
    text.TEXT,
)


def read_format(file: File, options: ReadOptions) -> Cells | pd.DataFrame:
    return next(each for each in FORMATS if each.recognises(file)).read(file, options)
