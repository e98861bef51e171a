"""Writes the folder that r/crosscheck.R works on: the data, the draws, and this package's values."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qgc_r.analysis.batches import batches
from qgc_r.analysis.null_draws import lm_outcome
from qgc_r.analysis.problem import Problem
from qgc_r.analysis.run import Run
from qgc_r.analysis.stability_tests import curves_and_map
from qgc_r.analysis.wald_test import wald_outcome
from qgc_r.arrays import Floats
from qgc_r.errors import InputError
from qgc_r.files import write_whole
from qgc_r.method.audit import (
    AuditedDraw,
    audit_bootstrap,
    audit_pairs,
    controls_in_original_units,
    describe_fits,
)
from qgc_r.method.bootstrap import NullModel, fine_grid
from qgc_r.method.detectors import peak_of, pointwise_scale, weigh
from qgc_r.method.fits import GridFit, fit_sample
from qgc_r.method.sample import Design, Sample, standardise
from qgc_r.method.streams import Purpose
from qgc_r.quantreg.installation import r_source
from qgc_r.results.render.plain import as_csv

_AUDIT_BATCH = 8


class Export:
    """Users' names go only into names.csv, never into a script."""

    def __init__(self, run: Run, problem: Problem, taus: Floats, folder: Path) -> None:
        self.run, self.taus, self.folder = run, taus, folder
        self.design, self.sample = problem.design, problem.sample
        self.values: dict[str, Floats] = {}

    def write(self, inference: str, draws: int, wald: bool) -> dict[str, Floats]:
        self._inputs()
        self._lm(inference, draws)
        self._curves()
        if wald:
            self._wald(draws)
        (self.folder / "python").mkdir(exist_ok=True)
        for name, values in self.values.items():
            write_whole(self.folder / "python" / f"{name}.csv", "".join(f"{value!r}\n" for value in values.tolist()))
        return self.values

    def _keep(self, name: str, values: Any) -> None:
        self.values[name] = np.append(self.values.get(name, []), values)

    def _keep_fits(self, name: str, described: Floats) -> None:
        self._keep(f"{name}_objective", described[0])
        self._keep(f"{name}_signature", described[1])

    def _table(self, name: str, frame: pd.DataFrame) -> None:
        write_whole(self.folder / name, as_csv(frame))

    def _fit(self, design: Design, sample: Sample, taus: Floats) -> tuple[GridFit, Floats]:
        fit = self.run.runner.one(fit_sample, design, sample, taus, sample.k, cells=sample.cells(len(taus)))
        return fit, describe_fits(sample.y, sample.basis[: sample.k], fit.coefficients, taus)

    def _inputs(self) -> None:
        design = self.design
        columns = ["y", *(f"z{j + 1}" for j in range(design.p)), *(f"w{j + 1}" for j in range(design.k))]
        self._table("data.csv", pd.DataFrame(np.column_stack([design.y, design.z, design.w]), columns=columns))
        self._table(
            "names.csv",
            pd.DataFrame({"column": columns, "name": [design.y_name, *design.z_names, *design.w_names]}),
        )
        self._table("taus.csv", pd.DataFrame({"tau": self.taus}))
        for script in ("reference.R", "crosscheck.R"):
            write_whole(self.folder / script, r_source(script).read_bytes())

    def _lm(self, inference: str, draws: int) -> None:
        sample = self.sample
        outcome = lm_outcome(self.run, self.design, sample, self.taus, inference, draws)
        observed = outcome.observed
        self._statistics("observed", observed.combined[None])
        self._keep_fits(
            "observed",
            describe_fits(sample.y, sample.basis[: sample.k], observed.fit.coefficients, self.taus),
        )
        if observed.adjustment is not None:  # Q is defined up to a rotation; QQ' is not.
            self._keep("adjustment", observed.adjustment @ observed.adjustment.swapaxes(1, 2))
        if inference == "bootstrap":
            self._statistics("bootstrap", outcome.draws)
            self._bootstrap_inputs(draws)

    def _statistics(self, name: str, combined: Floats) -> None:
        self._keep(f"{name}_lm", combined / pointwise_scale(self.taus))
        self._keep(f"{name}_statistics", np.column_stack([weigh(combined, "exp"), weigh(combined, "sup")]))

    def _bootstrap_inputs(self, draws: int) -> None:
        fine_taus = fine_grid(self.taus)
        fine, described = self._fit(self.design, self.sample, fine_taus)
        self._keep_fits("fine", described)
        given = pd.DataFrame(controls_in_original_units(self.design, self.sample, fine.coefficients)).add_prefix("w")
        given.insert(0, "point", np.arange(1, len(given) + 1))
        self._table("fine_fits.csv", given[fine.nonunique])
        model = NullModel(self.sample, fine_taus, fine.coefficients)
        audited = self._audit(audit_bootstrap, (model, self.taus), Purpose.BOOTSTRAP, draws, "rows.bin")
        write_whole(self.folder / "uniforms.bin", np.array([draw.uniforms for draw in audited], dtype="<f8").tobytes())
        self._keep_fits("bootstrap", np.stack([draw.fits for draw in audited], axis=1))

    def _audit(
        self, function: Any, arguments: tuple[Any, ...], purpose: Purpose, draws: int, file: str
    ) -> list[AuditedDraw]:
        tasks = batches(function, (*arguments, self.run.streams(purpose, 0, self.sample.n)), draws, _AUDIT_BATCH)
        parts = self.run.runner.run(tasks, "draws for R", self.sample.cells(_AUDIT_BATCH * len(self.taus)))
        audited = [draw for part in parts for draw in part]
        write_whole(self.folder / file, np.array([draw.rows + 1 for draw in audited], dtype="<i4").tobytes())
        return audited

    def _curves(self) -> None:
        """The first break, and the candidates for the second on either side of it."""
        curves, _ = curves_and_map(self.run, self.design, self.sample, self.taus)
        self._keep("cusum_curves", list(curves.values()))
        self._keep("break_rows", [peak_of(curve) + 1 for curve in curves.values()])
        cut, segments = peak_of(curves["exp"]) + 1, []
        for start, stop in ((0, cut), (cut, self.sample.n)):
            design = self.design.rows(start, stop)
            try:
                sample = standardise(design)
            except InputError:
                continue  # Algorithm 2 would not search it either.
            segments.append((start + 1, stop))
            curves, _ = curves_and_map(self.run, design, sample, self.taus)
            self._keep("segment_curves", list(curves.values()))
            self._keep("segment_break_rows", [start + peak_of(curve) + 1 for curve in curves.values()])
            self._keep_fits("segment", self._fit(design, sample, self.taus)[1] * sample.scale / self.sample.scale)
        self._table("segments.csv", pd.DataFrame(segments, columns=["first", "last"]))

    def _wald(self, draws: int) -> None:
        sample, taus = self.sample, self.taus
        outcome = wald_outcome(self.run, self.design, sample, taus, draws)
        path = outcome.fit.coefficients
        self._keep("wald", outcome.stats)
        self._keep("sup_wald", outcome.stats.max())
        audited = self._audit(audit_pairs, (sample, path, taus), Purpose.PAIRS, draws, "pairs.bin")
        fits = [describe_fits(sample.y, sample.basis, path, taus), *(draw.fits for draw in audited)]
        self._keep_fits("pairs", np.stack(fits, axis=2))
