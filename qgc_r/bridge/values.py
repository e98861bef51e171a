"""R's values to Python's, and back. Doubles travel as their bytes, so no bit is lost."""

import base64
import json
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.core.arrays import Floats
from qgc_r.reading.names import Origin
from qgc_r.reading.options import checked_zone
from qgc_r.reading.timeline import is_dated, row_numbers


def from_r(entry: dict[str, Any]) -> Any:
    """For `json.loads`: an option's double is an object with its bytes."""
    if entry.keys() != {"$double"}:
        return entry
    value = _doubles(entry["$double"]).item()
    return int(value) if value.is_integer() else value


def data_from_r(tables: list[dict[str, Any]]) -> Any:
    """One table, or several by name, each with its own dates."""
    frames = {table.get("name"): _frame(table) for table in tables}
    return frames.get(None, frames)


def frame_to_r(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [{"name": str(name), **_column_to_r(column)} for name, column in frame.items()]


def series_to_r(frame: pd.DataFrame) -> dict[str, Any]:
    """What `read` remembers goes along, to come back with the frame."""
    table = frame.reset_index(names="date", allow_duplicates=True) if is_dated(frame.index) else frame
    return {"columns": frame_to_r(table), "origin": json.dumps(vars(Origin.of(frame)))}


def _doubles(text: str) -> Floats:
    values = np.frombuffer(base64.b64decode(text), "<f8")
    return np.where(np.isnan(values), np.nan, values)  # NA is a signalling NaN.


def _frame(table: dict[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(map(_column, table["columns"]))))
    frame.columns = [column["name"] for column in table["columns"]]
    frame.index = pd.Index(_column(table["index"])) if table.get("index") else row_numbers(len(frame))
    return Origin(**json.loads(table["origin"])).attach(frame) if table.get("origin") else frame


def _column(column: dict[str, Any]) -> Any:
    if column["type"] == "text":
        return pd.Series(column["values"], dtype=object)
    values = _doubles(column["values"])
    if column["type"] == "double":
        return values
    seconds = pd.to_datetime(np.floor(values) * 86_400 if column["type"] == "date" else values, unit="s").round("us")
    return (
        seconds if column["type"] == "date" else seconds.tz_localize("UTC").tz_convert(checked_zone("", column["zone"]))
    )


def _column_to_r(column: pd.Series) -> dict[str, Any]:
    if column.dtype.kind == "M":
        index = pd.DatetimeIndex(column)
        seconds = (index - pd.Timestamp(0, tz=index.tz and "UTC")) / pd.Timedelta(seconds=1)
        is_date = index.tz is None and index.dropna().is_normalized
        return {"type": "date" if is_date else "time", "values": _bytes(seconds / 86_400 if is_date else seconds)}
    if column.dtype.kind in "biuf":
        kind = {"b": "logical", "f": "double"}.get(column.dtype.kind, "integer")
        return {"type": kind, "values": _bytes(column.to_numpy(dtype=float, na_value=np.nan))}
    return {"type": "text", "values": [None if pd.isna(value) else str(value) for value in column]}


def _bytes(values: Any) -> str:
    return base64.b64encode(np.asarray(values, "<f8").tobytes()).decode()
