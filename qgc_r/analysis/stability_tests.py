"""The CUSUM test and the constant-correlation test on their own."""

from scipy import special

from qgc_r.analysis.null_draws import cusum_limit, statistic_against
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.arrays import Floats
from qgc_r.data.names import unknown_name
from qgc_r.data.timeline import labels
from qgc_r.method.correlation import correlation_curve
from qgc_r.method.detectors import peak_of
from qgc_r.method.grid import grid_label
from qgc_r.method.observed import observe_over_time
from qgc_r.method.pvalues import critical_value
from qgc_r.method.sample import Design, Sample
from qgc_r.results.curves import Curve, EvidenceMap
from qgc_r.results.stability import CorrelationResult, CusumResult
from qgc_r.results.statistic import LEVELS, Statistic


def curves_and_map(run: Run, design: Design, sample: Sample, taus: Floats) -> tuple[dict[str, Floats], EvidenceMap]:
    curves, (edges, values) = run.runner.one(observe_over_time, design, sample, taus, cells=sample.cells(len(taus)))
    return curves, EvidenceMap(edges.tolist(), values.tolist())


def cusum_test(run: Run, problem: Problem, taus: Floats, draws: int, level: float) -> CusumResult:
    run.check(problem, taus)
    run.check_draws(draws, level)
    curves, evidence = curves_and_map(run, problem.design, problem.sample, taus)
    limits = {name: cusum_limit(run, taus, problem.sample.p, name, draws) for name in curves}
    dates = labels(problem.index)
    return CusumResult(
        n=problem.sample.n,
        statistics={f"{name}_cusum": statistic_against(curve.max(), limits[name]) for name, curve in curves.items()},
        level=level,
        quantiles=tuple(taus),
        sample=problem.info,
        draws=draws,
        peak=dates[peak_of(curves["exp"])],
        curves={
            name: Curve(1, curve.tolist(), level, critical_value(limits[name], level)) for name, curve in curves.items()
        },
        evidence=evidence,
        dates=tuple(dates),
        **run.finish({"quantiles": grid_label(taus), "draws": draws, "level": level}, problem),
    )


def correlation_test(run: Run, problem: Problem, term: str | None, level: float) -> CorrelationResult:
    design, dates = problem.design, labels(problem.index)
    term = design.z_names[0] if term is None else term
    if term not in design.z_names:
        raise unknown_name(term, design.z_names, "term")
    run.warn(*problem.warnings)
    curve, correlation = correlation_curve(design.y, design.z[:, design.z_names.index(term)])
    stat = float(curve.max())
    critical = {each: float(special.kolmogi(each)) for each in LEVELS}
    return CorrelationResult(
        n=design.n,
        statistics={"correlation": Statistic(stat, float(special.kolmogorov(stat)), critical)},
        level=level,
        quantiles=(),
        sample=problem.info,
        term=term,
        correlation=correlation,
        peak=dates[peak_of(curve)],
        curve=Curve(1, curve.tolist(), level, float(special.kolmogi(level))),
        dates=tuple(dates),
        **run.finish({"term": term, "level": level}, problem, seed=None),
    )
