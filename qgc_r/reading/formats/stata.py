"""Stata."""

import io

import pandas as pd

from qgc_r.reading.formats.base import File, Format, damage_reported
from qgc_r.reading.options import ReadOptions


def _read(file: File, _: ReadOptions) -> pd.DataFrame:
    with damage_reported("Stata"):
        return pd.read_stata(io.BytesIO(file.content), convert_categoricals=False)


STATA = Format(lambda file: file.content.startswith(b"<stata_dta>") or file.suffix == ".dta", _read)
