"""The rows of a scan."""

from dataclasses import dataclass, field

from qgc_r.results.parts.sample_info import SeriesSummary


@dataclass(frozen=True)
class ScanRow:
    """One statistic of one test. A test that could not run has its reason in `error`, and no numbers."""

    cause: str
    effect: str
    lags: str
    quantiles: str
    statistic: str
    n: int | None = None
    stat: float | None = None
    pvalue: float | None = None
    pvalue_holm: float | None = None
    pvalue_bh: float | None = None
    redrawn: int | None = None
    error: str | None = None
    # Rows are equal if their tests are, with or without the check. For supWald, the check is expLM's.
    robust_pvalue: float | None = field(default=None, compare=False)
    block: int | None = field(default=None, compare=False)
    horizon: int = 1

    def is_doubted(self, level: float, values: str = "pvalue") -> bool:
        return self.robust_pvalue is not None and getattr(self, values) <= level < self.robust_pvalue


@dataclass(frozen=True)
class PairedSeries:
    """A series after it was joined with another; each pair has its own calendar."""

    partner: str
    summary: SeriesSummary


@dataclass(frozen=True)
class QuantileProfile:
    """One test of a scan over horizons, by quantile. The estimates are those of the first term."""

    cause: str
    effect: str
    lags: str  # as asked for, since a chosen order may differ by horizon
    horizon: int
    term: str
    taus: tuple[float, ...]
    stats: tuple[float, ...]
    pvalues_grid: tuple[float, ...]
    estimates: tuple[float, ...]
