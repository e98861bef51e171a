"""One call's seed, workers and warnings, and the record that they leave."""

import inspect
import numbers
import platform
import secrets
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from qgc_r.analysis.problem import Problem
from qgc_r.arrays import Floats
from qgc_r.capacity import MOST_DRAW_CELLS, MOST_DRAWS, MOST_SCORE_CELLS, require_within, whole_number
from qgc_r.errors import InputError, QgcWarning
from qgc_r.method.grid import tau_text
from qgc_r.method.pvalues import fewest_draws
from qgc_r.method.streams import Purpose, Streams
from qgc_r.quantreg.runner import Runner
from qgc_r.results.base import Result
from qgc_r.results.document import percent
from qgc_r.results.record import Record
from qgc_r.version import __version__

_PACKAGE = str(Path(__file__).parents[1])
_FEWEST_IN_TAIL = 10


def seed_or_new(seed: Any) -> int:
    """A drawn seed fits an R integer, so that it survives a trip through R."""
    return secrets.randbelow(2**31 - 1) if seed is None else whole_number("seed", seed, 0)


def checked_level(level: Any) -> float:
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise InputError(f"level must lie strictly between 0 and 1, such as 0.05; got {level!r}.")
    return float(level)


def checked_draws(draws: Any, taus: Floats) -> int:
    count = whole_number("draws", draws, 1, MOST_DRAWS)
    require_within(count * len(taus), MOST_DRAW_CELLS, "values (draws × quantiles)", "Use fewer of either.")
    return count


class Run:
    def __init__(self, runner: Runner, seed: int, quiet: bool = False) -> None:
        """A quiet run keeps its warnings for the caller to raise."""
        self.runner, self.seed, self.quiet = runner, seed, quiet
        self.warnings: list[str] = []

    def streams(self, purpose: Purpose, *key: int) -> Streams:
        return Streams(self.seed).under(purpose, *key)

    def warn(self, *messages: str) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                if not self.quiet:
                    warnings.warn(message, QgcWarning, stacklevel=_depth_of_caller())

    def adopt(self, part: Result) -> None:
        """Take on the warnings and the software versions of a result that is part of this run."""
        self.warnings += [message for message in part.warnings if message not in self.warnings]
        self.runner.report(part.record.environment, *part.record.other_environments)

    def check(self, problem: Problem, taus: Floats) -> None:
        n = problem.sample.n
        require_within(n * len(taus), MOST_SCORE_CELLS, "values (rows × quantiles)", "Use a coarser grid.")
        self.warn(*problem.warnings)
        needed = max(_FEWEST_IN_TAIL, problem.sample.m)
        tau = float(taus[np.minimum(taus, 1 - taus).argmin()])
        if (beyond := n * min(tau, 1 - tau)) < needed - 1e-9:
            self.warn(
                f"Only about {beyond:.1f} of the {n:,} observations lie beyond τ = {tau_text(tau)}, too few for a "
                f"reliable fit in that tail. Keep {needed} or more there: narrow the quantiles, or use more data."
            )

    def check_draws(self, draws: int, level: float, margin: int = 1) -> None:
        """`margin` is how many draws should lie beyond the critical value."""
        if draws < (needed := fewest_draws(level / margin)):
            harm = "can never reject" if draws < fewest_draws(level) else "leave the decision to chance"
            self.warn(
                f"{draws:,} draws are too few for the level {percent(level)}: they {harm}. Use at least {needed:,}."
            )

    def finish(self, settings: dict[str, Any], problem: Problem | None = None, **origin: Any) -> dict[str, Any]:
        """The `warnings` and `record` of a result."""
        own = {"qgc_r": __version__, "python": platform.python_version(), "numpy": np.__version__}
        first, *others = sorted(self.runner.environments, key=str) or [own]
        for other in others:
            self.warn(f"The workers differ: {_differences(first, other)}. Give all the same software.")
        if problem is not None:
            origin = {
                "model": problem.arguments,
                "data_hash": problem.data_hash,
                "source": problem.source,
                **origin,
            }
        origin = {"model": {}, "data_hash": None, "source": None, "seed": self.seed, **origin}
        record = Record(settings=settings, environment=first, other_environments=tuple(others), **origin)
        return {"warnings": tuple(self.warnings), "record": record}


def _differences(first: dict[str, str], other: dict[str, str]) -> str:
    names: Iterable[str] = (name for name in first if first[name] != other.get(name))
    return ", ".join(f"{name} {first[name]} and {other.get(name)}" for name in names)


def _depth_of_caller() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
