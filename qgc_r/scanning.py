"""`scan`: many pairs, lag orders and quantile ranges in one call."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from qgc_r.analysis.check import doubt
from qgc_r.analysis.run import Run, seed_or_new
from qgc_r.analysis.scan_cell import Cell, CellOutcome, CellTests
from qgc_r.analysis.scan_plan import (
    horizon_list,
    models_by_order,
    named_series,
    quantile_ranges,
    scan_hash,
    series_pairs,
)
from qgc_r.analysis.settings import BOOTSTRAP, Settings, inference_at
from qgc_r.core.capacity import MOST_QUANTILES, MOST_SCAN_CELLS, require_within
from qgc_r.core.options import defaults, takes
from qgc_r.errors import ComputationError, InputError, WorkersLost
from qgc_r.method.draws.pvalues import benjamini_hochberg, holm
from qgc_r.method.grid import DEFAULT_QUANTILES, grid_label
from qgc_r.model import QuantileGranger
from qgc_r.quantreg.runner import RRunner
from qgc_r.reading.frames import as_frame
from qgc_r.reading.names import Origin
from qgc_r.results.parts.scan_rows import ScanRow
from qgc_r.results.scan import ScanResult
from qgc_r.series.catalogue import Catalogue
from qgc_r.series.options import Lags, ModelOptions, Names, with_tuples_as_names
from qgc_r.storage.checkpoint import Checkpoint
from qgc_r.storage.encoding import from_plain, to_plain
from qgc_r.storage.files import PathLike
from qgc_r.workers.runner import Runner

# One cell has too few batches to fill a cluster.
_CELLS_AT_ONCE_ON_A_CLUSTER = 8


@takes(ModelOptions)
def scan(
    data: Any,
    *,
    cause: Names | None = None,
    effect: Names | None = None,
    both_directions: bool = False,
    lags: int | str | Sequence[Lags | str] = 1,
    quantiles: Any = DEFAULT_QUANTILES,
    horizon: int | Sequence[int] = 1,
    inference: str = BOOTSTRAP,
    draws: int = 999,
    seed: int | None = None,
    level: float = 0.05,
    wald: bool = False,
    mean: bool = False,
    block: int | None = None,
    robust_check: bool = True,
    checkpoint: PathLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> ScanResult:
    """Test each cause against each effect. A row equals what `QuantileGranger.test` gives with the same seed.

    Parameters
    ----------
    cause, effect
        Column names; by default every series, so that all pairs are tested in both directions.
    both_directions
        Also test each named pair the other way round.
    lags
        One or several lag orders, such as [1, 3, 6, 9]; "bic" and "aic" count as orders.
    quantiles
        One range, or a list of ranges such as [(0.05, 0.95), (0.05, 0.20)].
    horizon
        One or several. Past one period, the result also has the evidence and γ̂ by horizon and quantile.
    checkpoint
        A folder in which each finished test is kept. The same call resumes from it.

    The other arguments are those of `QuantileGranger` and its `test`.
    """
    runner, options = (
        RRunner(workers, executor, progress),
        with_tuples_as_names({"cause": cause, "effect": effect, **options}, data),
    )
    ranges = quantile_ranges(quantiles)
    taus = np.unique(np.concatenate(ranges))
    require_within(len(taus), MOST_QUANTILES, "quantiles", "Use a coarser grid.")
    horizons = horizon_list(horizon)
    by_horizon = {
        each: CellTests(
            ranges,
            Settings.checked(taus, inference_at(each, inference), draws, level, block, robust_check),
            bool(wald),
            bool(mean),
            by_quantile=max(horizons) > 1,
        )
        for each in horizons
    }
    shortest, longest = by_horizon[min(horizons)].settings, by_horizon[max(horizons)].settings
    models = models_by_order(lags, {**options, "horizon": max(horizons)})
    shared = asdict(next(iter(models.values())))
    frame = as_frame(data, shared["timezone"])
    catalogue = Catalogue(frame, shared["define"])
    for name in ("transform", "aggregate"):
        catalogue.by_label(name, shared[name])
    causes, effects = named_series(
        catalogue, options["cause"], options["effect"], (*shared["controls"], *shared["exog"])
    )
    pairs = series_pairs(catalogue, causes, effects, both_directions)
    require_within(
        len(pairs) * len(models) * len(horizons), MOST_SCAN_CELLS, "tests", "Name fewer series, lag orders or horizons."
    )
    cells = [Cell(*pair, order, each) for pair in pairs for order in models for each in horizons]
    settings = {
        **shared,
        "cause": causes,
        "effect": effects,
        "both_directions": bool(both_directions),
        "lags": list(models),
        "max_lags": options.get("max_lags") and int(options["max_lags"]),
        "horizon": horizons if len(horizons) > 1 else horizons[0],
        "quantiles": list(map(grid_label, ranges)),
        "inference": shortest.inference.name if shortest.inference == longest.inference else None,
        "draws": shortest.draws,
        "block": shortest.inference.block,
        "wald": bool(wald),
        "mean": bool(mean),
    }
    data_hash = scan_hash(frame, settings)
    identity, unsaid = {"kind": "scan", "data": data_hash, **settings}, {**defaults(ModelOptions), "mean": False}
    kept = Checkpoint(checkpoint, identity, seed_or_new(seed), seed is not None, unsaid)
    run = Run(runner, kept.seed)
    run.check_draws(shortest.draws, shortest.level)

    def outcome_of(cell: Cell) -> CellOutcome:
        name, tests = cell.key, by_horizon[cell.horizon]
        stored = None if (piece := kept.get(name)) is None else from_plain(piece, CellOutcome)
        if stored and (tests.keeps_check(stored) or not tests.settings.wants_check):
            return stored if tests.settings.wants_check else stored.without_check()
        cell_run = Run(runner.without_progress(), run.seed, quiet=True)
        try:
            pair = QuantileGranger(
                frame,
                **{**asdict(models[cell.lags]), "cause": cell.cause, "effect": cell.effect, "horizon": cell.horizon},
            )
            problem = pair._problem(cell_run, taus)
            if stored:
                return tests.checked(cell_run.begin(problem, tests.settings), stored.without_check())
            outcome = tests.run(cell_run, cell, problem)
        except WorkersLost:
            raise
        except (InputError, ComputationError) as error:
            return tests.failed(cell, str(error))
        kept.put(name, to_plain(outcome))
        return outcome

    outcomes = _each(outcome_of, cells, runner)
    return _gather(run, outcomes, shortest, settings, data_hash, Origin.of(frame))


def _each(outcome_of: Callable[[Cell], CellOutcome], cells: list[Cell], runner: Runner) -> list[CellOutcome]:
    threads = None if runner.executor is None else ThreadPoolExecutor(_CELLS_AT_ONCE_ON_A_CLUSTER)
    outcomes = []
    try:
        with runner.progress_bar("scan", len(cells)) as bar:
            for outcome in threads.map(outcome_of, cells) if threads else map(outcome_of, cells):
                outcomes.append(outcome)
                bar.update()
    finally:
        if threads:
            runner.cancelled.set()
            threads.shutdown(cancel_futures=True)
    return outcomes


def _gather(
    run: Run,
    outcomes: list[CellOutcome],
    tests: Settings,
    settings: dict[str, Any],
    data_hash: str,
    origin: Origin,
) -> ScanResult:
    level = tests.level
    rows = _adjusted([row for outcome in outcomes for row in outcome.rows])
    done = [row for row in rows if row.statistic == "exp_lm" and row.error is None]
    for outcome in outcomes:
        run.warn(*outcome.warnings)
        run.runner.report(*outcome.environments)
        if doubted := [row for row in outcome.rows if _puts_in_doubt(row, outcome, level)]:
            row, ranges = doubted[0], ", ".join(dict.fromkeys(row.quantiles for row in doubted))
            finding = (
                f"The rejection for {row.cause} → {row.effect} (lags {row.lags}; horizon {row.horizon}; quantiles "
                f"{ranges})"
            )
            run.warn(doubt(finding, outcome.suspects))
    if failures := sum(outcome.rows[0].error is not None for outcome in outcomes):
        run.warn(f"{failures} of {len(outcomes)} tests could not be run; the column 'error' says why.")
    notes = [*origin.notes, *dict.fromkeys(note for outcome in outcomes for note in outcome.notes)]
    if len(done) > level * (tests.draws + 1):
        notes.append(
            f"With {tests.draws:,} draws, Holm's adjustment of {len(done)} tests can never reach the level; "
            f"that takes {round(len(done) / level) - 1:,} draws."
        )
    return ScanResult(
        level=level,
        inference=tests.inference.name,
        draws=tests.draws,
        rows=tuple(rows),
        series=tuple(dict.fromkeys(entry for outcome in outcomes for entry in outcome.series)),
        notes=tuple(notes),
        profiles=tuple(outcome.profile for outcome in outcomes if outcome.profile),
        **run.finish(
            {**settings, "level": level, "robust_check": tests.robust_check}, data_hash=data_hash, source=origin.source
        ),
    )


def _puts_in_doubt(row: ScanRow, outcome: CellOutcome, level: float) -> bool:
    """As in a single test, a confirmed expLM settles the matter."""
    headline = next(other for other in outcome.rows if other.quantiles == row.quantiles)
    return row.is_doubted(level) and (headline.is_doubted(level) or (headline.pvalue or 1.0) > level)


def _adjusted(rows: list[ScanRow]) -> list[ScanRow]:
    for name in {row.statistic for row in rows}:
        family = [index for index, row in enumerate(rows) if row.statistic == name and row.error is None]
        values = np.array([rows[index].pvalue for index in family], dtype=float)
        for index, by_holm, by_bh in zip(family, holm(values), benjamini_hochberg(values), strict=True):
            rows[index] = replace(rows[index], pvalue_holm=float(by_holm), pvalue_bh=float(by_bh))
    return rows
