"""The result of `scan`."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from qgc_r.errors import InputError, require_choice
from qgc_r.results.base import Result
from qgc_r.results.parts.robust import DOUBT_MARK, DOUBT_NOTE
from qgc_r.results.parts.sample_info import SeriesSummary, joining_table, moments_table
from qgc_r.results.parts.scan_rows import PairedSeries, QuantileProfile, ScanRow
from qgc_r.results.parts.statistic import TITLES
from qgc_r.results.plots.panel import Panel
from qgc_r.results.render.document import Document, Table, percent, probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PVALUES = {"pvalue": "p-values", "pvalue_holm": "Holm p-values", "pvalue_bh": "Benjamini–Hochberg p-values"}
_MOST_PROFILES = 3
_SHOWN = {**PVALUES, "robust_pvalue": "robust p-values"}


@dataclass(frozen=True, kw_only=True, repr=False)
class ScanResult(Result):
    """Many tests in one table. P-values are adjusted among the tests of one statistic."""

    kind = "scan"
    level: float
    inference: str
    draws: int
    rows: tuple[ScanRow, ...]
    series: tuple[PairedSeries, ...]
    notes: tuple[str, ...]
    profiles: tuple[QuantileProfile, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """One row for each pair, lag order, quantile range and statistic."""
        frame = pd.DataFrame(map(asdict, self.rows))
        counts = dict.fromkeys(("n", "redrawn", "block"), "Int64")
        frame = frame.astype({**counts, **dict.fromkeys(("stat", *_SHOWN), float)})
        frame = frame if frame["block"].notna().any() else frame.drop(columns=["robust_pvalue", "block"])
        frame = frame if self._has_horizons else frame.drop(columns="horizon")
        return frame.astype({"lags": int}) if frame["lags"].str.isdecimal().all() else frame

    @property
    def by_horizon(self) -> pd.DataFrame:
        """LM(τ), its p-value across the grid, and γ̂(τ) of the first term, for each horizon."""
        if not self.profiles:
            raise InputError("This scan has no horizons. Give some, such as horizon=[1, 4] (--horizon 1,4).")
        names = {"taus": "tau", "stats": "stat", "pvalues_grid": "pvalue_grid", "estimates": "estimate"}
        return pd.concat([pd.DataFrame(asdict(each)) for each in self.profiles], ignore_index=True).rename(
            columns=names
        )

    @property
    def _has_horizons(self) -> bool:
        return any(row.horizon > 1 for row in self.rows)

    def plot_horizons(self, ax: "Axes | None" = None, *, values: str = "evidence", **which: Any) -> "Axes":
        """The "evidence" or the "estimates" by horizon and quantile. `cause`, `effect` and `lags` pick the test."""
        from qgc_r.results.plots import horizons

        require_choice("values", values, ("evidence", "estimates"))
        table = self.by_horizon
        for name in which:
            require_choice("A keyword", name, ("cause", "effect", "lags"))
        for name in ("cause", "effect", "lags"):
            wanted = str(which.get(name, table[name].iloc[0]))
            require_choice(name, wanted, _distinct(table[name]))
            table = table[table[name] == wanted]
        draw = horizons.plot_evidence if values == "evidence" else horizons.plot_estimates
        return draw(table, "{} → {}, lags {}".format(*table.iloc[0, :3]), ax)

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def wide(self, values: str = "pvalue") -> pd.DataFrame:
        """Pairs and lags down, quantile ranges and statistics across, like the paper's Table 3."""
        table = self.table
        require_choice("values", values, [name for name in ("stat", *_SHOWN) if name in table])
        return self._spread(table, values)

    @property
    def _is_checked(self) -> bool:
        return self.inference != "robust" and any(row.block for row in self.rows)

    def _marks(self, values: str) -> pd.DataFrame:
        marks = [DOUBT_MARK * row.is_doubted(self.level, values) for row in self.rows]
        return self._spread(self.table.assign(mark=marks), "mark")

    @staticmethod
    def _spread(table: pd.DataFrame, values: str) -> pd.DataFrame:
        down, across = (
            [name for name in ("cause", "effect", "lags", "horizon") if name in table],
            ["quantiles", "statistic"],
        )
        rows, columns = (pd.MultiIndex.from_frame(table[keys].drop_duplicates()) for keys in (down, across))
        return table.pivot(index=down, columns=across, values=values).reindex(index=rows, columns=columns)

    def plot(self, ax: "Axes | None" = None, *, statistic: str = "exp_lm", values: str = "pvalue") -> "Axes":
        """A heat map of one statistic's p-values."""
        from qgc_r.results.plots.heat_map import plot_pvalues

        require_choice("statistic", statistic, _distinct(row.statistic for row in self.rows))
        require_choice("values", values, _SHOWN)
        wide, marks = (
            part.xs(statistic, axis=1, level="statistic") for part in (self.wide(values), self._marks(values))
        )
        return plot_pvalues(wide, marks.to_numpy(), f"{TITLES[statistic]} {_SHOWN[values]}", ax)

    def _panels(self) -> list[Panel]:
        lines = len({(row.cause, row.effect, row.lags, row.horizon) for row in self.rows})
        tests = list(dict.fromkeys((each.cause, each.effect, each.lags) for each in self.profiles))[:_MOST_PROFILES]
        return [
            Panel("Heat map of p-values", self.plot, min(60.0, 1.5 + 0.24 * lines)),
            *(
                Panel(
                    f"The {values} by horizon",
                    partial(self.plot_horizons, values=values, cause=cause, effect=effect, lags=lags),
                    height,
                )
                for cause, effect, lags in tests
                for values, height in (("evidence", 2.4), ("estimates", 3.2))
            ),
        ]

    def _wide_table(self, values: str) -> Table:
        wide, marks = self.wide(values), self._marks(values).to_numpy()
        ranges = _distinct(label for label, _ in wide.columns)
        names = [TITLES[name] for _, name in wide.columns]
        above = [label if j % (len(names) // len(ranges)) == 0 else "" for j, (label, _) in enumerate(wide.columns)]
        rows = [
            (
                *map(str, keys),
                *(mark + probability(value, 3) for mark, value in zip(signs, cells, strict=True)),
            )
            for keys, signs, cells in zip(wide.index, marks, wide.to_numpy(), strict=True)
        ]
        note = f"Null: the cause does not help to predict the effect. Inference: {self._inference()}."
        note += f" {DOUBT_NOTE}" * bool((marks == DOUBT_MARK).any())
        heads = [name.capitalize() for name in wide.index.names]
        title = f"Quantile Granger causality: {_SHOWN[values]}"
        return Table(title, (*heads, *names), rows, frozenset({0, 1}), note, (*[""] * len(heads), *above))

    def _inference(self) -> str:
        name = "robust (qgc_r's extension)" if self.inference == "robust" else self.inference
        name += " at horizon 1, and qgc_r's robust test past it" * (self.record.settings["inference"] is None)
        return f"{name}, {self.draws:,} draws, seed {self.seed}"

    def _document(self) -> Document:
        done = [row for row in self.rows if row.statistic == "exp_lm" and row.error is None]
        counts = [sum(getattr(row, name) <= self.level for row in done) for name in PVALUES]
        findings = [
            f"Of {len(done)} expLM tests, {counts[0]} reject at {percent(self.level)}; {counts[1]} after Holm's "
            f"adjustment and {counts[2]} after Benjamini and Hochberg's.",
            *_distinct(f"Not tested: {r.cause} → {r.effect}, lags {r.lags}. {r.error}" for r in self.rows if r.error),
        ]
        tables = [replace(self._wide_table("pvalue"), title="P-values, not adjusted for the number of tests", note="")]
        if self._is_checked:
            if counts[0]:
                doubted = sum(row.is_doubted(self.level) for row in done)
                findings.insert(
                    1,
                    f"The robust test does not confirm {doubted} of the {counts[0]}, which may be false."
                    if doubted
                    else "The robust test confirms each rejection that it checked.",
                )
            tables[0] = replace(tables[0], note=DOUBT_NOTE * any(row.is_doubted(self.level) for row in self.rows))
            tables.append(replace(self._wide_table("robust_pvalue"), title="The same by qgc_r's robust test", note=""))
        facts = [("Null", "The cause does not help to predict the effect, at any tested quantile or date.")]
        changed = [entry for entry in self.series if entry.summary.dropped or entry.summary.carried]
        joining = [joining_table(_named(changed))] if changed else []
        facts.append(("Inference", self._inference()))
        return Document(
            "Quantile Granger causality scan", facts, [*tables, *joining], findings, self.notes, self.warnings
        )

    def _paper_tables(self) -> list[Table]:
        return [self._wide_table("pvalue")]

    def _detail_tables(self) -> list[Table]:
        return [self._wide_table("pvalue_holm"), self._wide_table("pvalue_bh")]

    def _data_tables(self) -> list[Table]:
        return [moments_table(_named(self.series))]


def _named(entries: Iterable[PairedSeries]) -> list[SeriesSummary]:
    """One line for all the partners with which a series came out the same."""
    partners: dict[SeriesSummary, list[str]] = {}
    for entry in entries:
        partners.setdefault(entry.summary, []).append(entry.partner)
    times = Counter(summary.name for summary in partners)
    return [
        replace(summary, name=f"{summary.name} (with {', '.join(names)})") if times[summary.name] > 1 else summary
        for summary, names in partners.items()
    ]


def _distinct(items: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(items))
