"""A date that stands twice."""

import numpy as np
import pandas as pd

from qgc_r.reading.names import Origin
from qgc_r.reading.timeline import repeated_date
from qgc_r.reading.values.numbers import Locator


def merge_repeats(frame: pd.DataFrame, where: Locator, origin: Origin) -> pd.DataFrame:
    """A value is kept where the rows agree, or only one has it. A column in which they differ cannot be used."""
    grouped = frame.groupby(level=0, sort=False)
    merged = grouped.first()
    differs = frame.notna().to_numpy() & (frame.to_numpy() != merged.reindex(frame.index).to_numpy())
    for j in np.flatnonzero(differs.any(axis=0)):
        label = frame.columns[j]
        origin.unreadable[label] = (
            f"{repeated_date(frame.index, int(differs[:, j].argmax()), where)}, with different values of {label!r}. "
            "Keep one row for each date; series that are stacked on each other need a column that labels them."
        )
        origin.damaged.append(label)
    first = repeated_date(frame.index, int(frame.index.duplicated().argmax()), where)
    origin.notes.append(f"Merged {len(frame) - len(merged):,} row(s) that repeat a date. {first}.")
    return merged.loc[:, ~differs.any(axis=0)]
