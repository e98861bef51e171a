"""A machine that lacks R, quantreg or a fitting rpy2 gets advice, not a traceback."""

import os
import subprocess
from importlib import metadata

import pytest
from helpers import QGC, ROOT, python, returns, rscript
from packaging.requirements import Requirement

from qgc_r.quantreg.installation import find_r_version, rpy2_requirements


def without_r():
    return {**{name: value for name, value in os.environ.items() if name != "R_HOME"}, "PATH": "/nowhere"}


def without_quantreg(folder):
    """A library that is searched first, where quantreg is broken."""
    (folder / "library" / "quantreg").mkdir(parents=True)
    (folder / "library" / "quantreg" / "DESCRIPTION").write_text("Package: quantreg\nVersion: 0.1\n")
    return {**os.environ, "R_LIBS": str(folder / "library")}


def with_a_mismatched_rpy2(folder):
    (folder / "site" / "rpy2").mkdir(parents=True)
    (folder / "site" / "rpy2" / "__init__.py").write_text("raise ImportError('undefined symbol: R_getVar')")
    return {**os.environ, "PYTHONPATH": str(folder / "site")}


@pytest.mark.parametrize(
    ("environment", "mend"),
    [
        (lambda _: without_r(), "R was not found"),
        (without_quantreg, "cannot load its quantreg"),
        (with_a_mismatched_rpy2, "pip install"),
    ],
    ids=["R", "quantreg", "rpy2"],
)
def test_a_command_gives_the_doctors_advice(tmp_path, environment, mend):
    returns().to_csv(tmp_path / "data.csv")
    options = {"env": environment(tmp_path), "cwd": tmp_path, "capture_output": True, "text": True}
    doctor = subprocess.run([*QGC, "doctor"], **options)
    test = subprocess.run([*QGC, "test", "data.csv", "--cause", "a", "--effect", "b", "--workers", "1"], **options)
    assert (doctor.returncode, test.returncode) == (1, 1)
    assert mend in test.stderr and test.stderr.removeprefix("qgc: error: ") in doctor.stdout


def test_doctor_on_a_healthy_machine(cli):
    done = cli("doctor")
    assert done.status == 0 and rscript('cat(format(packageVersion("quantreg")))') in done.out


@pytest.mark.parametrize(
    ("r", "fits", "misfits"),
    [((4, 2, 2), "3.5.17", "3.6.9"), ((4, 5, 0), "3.6.9", "3.5.1"), ((4, 6, 0), "3.6.9", "3.5.17")],
)
def test_the_rpy2_requirement_follows_r(r, fits, misfits):
    allowed = Requirement(rpy2_requirements(r)[0]).specifier
    assert fits in allowed and misfits not in allowed


def test_the_installed_rpy2_meets_that_requirement():
    assert metadata.version("rpy2") in Requirement(rpy2_requirements(find_r_version())[0]).specifier


def test_saved_results_load_and_plot_without_r(tmp_path):
    code = f"""
    import sys
    from pathlib import Path
    import qgc_r as qgc
    result = qgc.load(Path({str(ROOT)!r}, "tests/stored/v1/regimes.json"))
    result.save("plot.png")
    print(len(result.table), "rpy2" in sys.modules)
    """
    assert python(code, tmp_path, env=without_r()).stdout == "2 False\n"


def test_a_read_only_install_compiles_without_a_cache(tmp_path):
    """numba is left with no place to cache, as when neither the package nor the home is writable."""
    code = """
    from numba.core import caching
    caching.CacheImpl._locator_classes = []
    import numpy as np
    from qgc_r.method.draws.limits import limit_draws
    from qgc_r.method.draws.streams import Streams
    print(limit_draws(np.array([0.5]), 1, 0, Streams(1), range(1)).lm1.item() > 0)
    """
    assert python(code, tmp_path).stdout == "True\n"
