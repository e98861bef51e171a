"""The robust tests that stand beside the paper's, and when they put a finding in doubt."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import pandas as pd

from qgc_r.results.parts.statistic import LMAtQuantile, Statistic

DOUBT_MARK = "†"
DOUBT_NOTE = f"{DOUBT_MARK} Rejects by the paper's inference, but not by qgc_r's robust test, so it may be false."


@dataclass(frozen=True)
class RobustTests:
    """Our own inference, which allows for persistence, changing volatility and ties."""

    statistics: Mapping[str, Statistic]
    block: int
    draws: int
    quantile_rows: tuple[LMAtQuantile, ...] = ()

    @property
    def exp_lm(self) -> Statistic:
        return self._statistic("exp_lm")

    @property
    def sup_lm(self) -> Statistic:
        return self._statistic("sup_lm")

    @property
    def exp_cusum(self) -> Statistic:
        return self._statistic("exp_cusum")

    @property
    def sup_cusum(self) -> Statistic:
        return self._statistic("sup_cusum")

    @property
    def by_quantile(self) -> pd.DataFrame:
        return pd.DataFrame(map(asdict, self.quantile_rows))

    def counterpart(self, name: str) -> Statistic:
        """expLM stands in for supWald, whose robust form would double the refits."""
        return self.statistics.get(name) or self.exp_lm

    def describe(self) -> str:
        return f"blocks of {self.block:,} row{'s' * (self.block > 1)}, {self.draws:,} draws"

    def _statistic(self, name: str) -> Statistic:
        if name not in self.statistics:
            raise AttributeError(f"These robust tests have {', '.join(self.statistics)}, but not {name}.")
        return self.statistics[name]


def is_doubted(
    robust: RobustTests, level: float, statistics: Mapping[str, Statistic], least_grid_pvalue: float = 1.0
) -> bool:
    """Is the finding unconfirmed? The first statistic decides if it rejects; otherwise, any other that does."""
    rejecting = [name for name, statistic in statistics.items() if statistic.rejects(level)]
    if next(iter(statistics)) in rejecting:
        return not robust.counterpart(rejecting[0]).rejects(level)
    confirmed = [robust.counterpart(name).rejects(level) for name in rejecting]
    if least_grid_pvalue <= level:
        confirmed.append(any(row.pvalue_grid <= level for row in robust.quantile_rows))
    return bool(confirmed) and not any(confirmed)
