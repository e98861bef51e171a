"""A test statistic, and the tables that statistics share."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from qgc_r.results.document import Table, number, percent, probability

LEVELS = (0.10, 0.05, 0.01)
TITLES = {
    "exp_lm": "expLM",
    "sup_lm": "supLM",
    "sup_wald": "supWald",
    "exp_cusum": "expCUSUM",
    "sup_cusum": "supCUSUM",
    "correlation": "constant correlation",
}


@dataclass(frozen=True)
class Statistic:
    """`critical_values` is by level: 0.10, 0.05 and 0.01. One is infinite if the draws are too few for it."""

    stat: float
    pvalue: float
    critical_values: Mapping[float, float]

    def rejects(self, level: float) -> bool:
        return self.pvalue <= level

    def columns(self) -> dict[str, float]:
        critical = {f"critical_{round(100 * level)}": self.critical_values[level] for level in LEVELS}
        return {"stat": self.stat, "pvalue": self.pvalue, **critical}


def statistics_frame(statistics: Mapping[str, Statistic], **labels: Any) -> pd.DataFrame:
    return pd.DataFrame([{**labels, "statistic": name, **s.columns()} for name, s in statistics.items()])


def statistics_table(title: str, statistics: Mapping[str, Statistic], note: str) -> Table:
    rows = [
        (
            TITLES[name],
            number(s.stat),
            probability(s.pvalue),
            *(number(s.critical_values[level]) for level in LEVELS),
        )
        for name, s in statistics.items()
    ]
    return Table(
        title,
        ("Test", "Statistic", "p-value", *(f"{percent(level)} crit." for level in LEVELS)),
        rows,
        note=note,
    )
