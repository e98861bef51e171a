"""A design with what is known of its origin, ready to be tested."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from qgc_r.method.sample import Design, Sample
from qgc_r.results.parts.sample_info import SampleInfo

CONSTANT = "constant"


@dataclass(frozen=True)
class Problem:
    design: Design
    sample: Sample
    index: pd.Index
    info: SampleInfo
    warnings: tuple[str, ...]
    data_hash: str
    arguments: dict[str, Any]  # of QuantileGranger
    source: dict[str, Any] | None
    exog_columns: range = range(0)  # of the controls
    horizon: int = 1
    series_notes: tuple[str, ...] = ()  # on definitions and aggregation, which hold whatever a series is paired with
