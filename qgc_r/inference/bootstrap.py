"""The paper's Algorithm 1."""

import numpy as np

from qgc_r.inference.base import Inference, LMOutcome, Null
from qgc_r.inference.stretch import Stretch
from qgc_r.method.draws.bootstrap import bootstrap_draws, null_model
from qgc_r.method.draws.resampling import bootstrap_draws_per_task, require_few_redraws
from qgc_r.method.draws.streams import Purpose
from qgc_r.workers.batches import batches
from qgc_r.workers.runner import Task

_FINE_FITS = 400


class Bootstrap(Inference):
    name = "bootstrap"
    refits = True

    def lm(self, stretch: Stretch, draws: int) -> LMOutcome:
        sample, taus, size = stretch.sample, stretch.taus, bootstrap_draws_per_task(stretch.sample, draws)
        (model,) = stretch.observe_beside(Task(null_model, (stretch.design, sample, taus)), fits=_FINE_FITS)
        tasks = batches(bootstrap_draws, (model, taus, stretch.streams(Purpose.BOOTSTRAP)), draws, size)
        parts = stretch.runner.run(tasks, "bootstrap", sample.cells(size * len(taus)))
        redrawn = [column for part in parts for column in part.redrawn]
        require_few_redraws(sample, redrawn, draws)
        null = Null(np.vstack([part.combined for part in parts]))
        return LMOutcome(stretch.observed.combined, stretch.observed.lm1, null, len(redrawn))
