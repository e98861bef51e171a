"""`qgc doctor`: reports the software, makes real fits, and says how to mend what fails."""

import platform
import sys

from qgc_r.errors import QgcError
from qgc_r.quantreg.diagnosis import diagnose
from qgc_r.version import __version__


def doctor() -> int:
    found = diagnose()
    versions = {"R": found.r, "quantreg": found.quantreg, "rpy2": found.rpy2}
    print(f"qgc-r     {__version__}\nPython    {platform.python_version()} ({sys.executable})")
    for name, version in versions.items():
        print(f"{name:<10}{version or 'not found'}", flush=True)
    advice = found.advice or _trial()
    print(f"\n{advice or 'They fit together: a trial test ran in a worker.'}")
    return 1 if advice else 0


def _trial() -> str:
    """Also compiles the passes over rows, so that the first real call is quick."""
    from qgc_r.model import QuantileGranger
    from qgc_r.replication.designs import size_design

    try:
        model = QuantileGranger.from_arrays(**size_design(300, seed=0))
        for inference in ("bootstrap", "adjusted"):
            model.test(inference=inference, draws=19, seed=0, workers=1)
        model.cusum(draws=19, seed=0, workers=1)
        model.test(inference="robust", block=2, draws=19, seed=0, workers=1)
    except QgcError as error:
        return str(error)
    return ""
