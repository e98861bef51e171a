"""Turns a table whose columns have types into a frame of floats."""

import pandas as pd

from qgc_r.errors import InputError
from qgc_r.reading.frames import as_frame, numeric_column
from qgc_r.reading.names import Origin
from qgc_r.reading.options import ReadOptions
from qgc_r.reading.timeline import is_dated, row_numbers


def parse_typed(table: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    frame, origin, columns = as_frame(table, options), Origin(), {}
    for label, column in frame.items():
        try:
            columns[label] = numeric_column(column, label)
        except InputError as error:
            origin.unreadable[label] = str(error)
    index = frame.index if is_dated(frame.index) else row_numbers(len(frame))
    return origin.attach(pd.DataFrame(columns, index=index))
