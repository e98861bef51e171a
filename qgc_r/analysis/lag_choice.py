"""Chooses the lag order under the null."""

import numpy as np

from qgc_r.core.arrays import Floats
from qgc_r.method.lag_order import information_criterion
from qgc_r.results.parts.sample_info import LagSelection
from qgc_r.series.lagged_model import LaggedModel
from qgc_r.series.problem import Problem
from qgc_r.workers.runner import Runner, Task


def choose_order(model: LaggedModel, taus: Floats, runner: Runner) -> Problem:
    """Orders are compared on the rows that the largest leaves; the test then uses all that it can."""
    criterion, most = str(model.options.lags), model.options.max_lags or 1
    orders = [tuple(range(1, order + 1)) for order in range(1, most + 1)]
    largest = model.design(orders[-1])
    tasks = [Task(information_criterion, (model.design(lags, largest.n), taus, criterion)) for lags in orders]
    values = runner.run(tasks, "lag order", largest.n * largest.k)
    best = int(np.argmin(values))
    return model.problem(orders[best], LagSelection(criterion, best + 1, largest.n, dict(enumerate(values, 1))))
