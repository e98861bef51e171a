"""Quantile Granger causality in the presence of instability, with every fit made by R's quantreg.

Names load on first use, so that importing the package needs neither R nor the heavy libraries.
"""

import importlib
from typing import TYPE_CHECKING, Any

from qgc_r.errors import ComputationError, InputError, QgcError, QgcWarning, SetupError
from qgc_r.version import __version__

if TYPE_CHECKING:
    from qgc_r.examples.loading import load_example
    from qgc_r.model import QuantileGranger
    from qgc_r.reading.files import read
    from qgc_r.replication import designs
    from qgc_r.replication.command import replicate
    from qgc_r.results.base import Result
    from qgc_r.results.loading import load
    from qgc_r.scanning import scan
    from qgc_r.series.preparing import prepare
    from qgc_r.study.run import run_study
    from qgc_r.verification import verify

__all__ = [
    "ComputationError",
    "InputError",
    "QgcError",
    "QgcWarning",
    "QuantileGranger",
    "Result",
    "SetupError",
    "__version__",
    "designs",
    "load",
    "load_example",
    "prepare",
    "read",
    "replicate",
    "run_study",
    "scan",
    "verify",
]

_HOMES = {
    "QuantileGranger": "model",
    "Result": "results.base",
    "load": "results.loading",
    "load_example": "examples.loading",
    "prepare": "series.preparing",
    "read": "reading.files",
    "replicate": "replication.command",
    "run_study": "study.run",
    "scan": "scanning",
    "verify": "verification",
}


def __getattr__(name: str) -> Any:
    if name == "designs":
        return importlib.import_module("qgc_r.replication.designs")
    if name in _HOMES:
        return getattr(importlib.import_module(f"qgc_r.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'qgc_r' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
