"""Checks R, quantreg and rpy2 from outside, and words the command that mends a fault."""

import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata

from qgc_r.quantreg.installation import Version, find_r_version, find_rscript, rpy2_requirements

INSTALL_QUANTREG = """Rscript -e 'install.packages("quantreg", repos = "https://cloud.r-project.org")'"""


@dataclass(frozen=True)
class Diagnosis:
    r: str | None
    quantreg: str | None
    rpy2: str | None
    faults: tuple[str, ...]

    @property
    def advice(self) -> str:
        return "\n".join(self.faults)


def diagnose(start_up_error: str | None = None) -> Diagnosis:
    """What is installed, and a mend for each fault. `start_up_error` is why embedding R failed."""
    r_version = find_r_version()
    rpy2 = _installed_version("rpy2")
    if r_version is None:
        return Diagnosis(None, None, rpy2, (_missing_r(),))
    r = ".".join(map(str, r_version))
    quantreg = _quantreg_version()
    faults = []
    if quantreg is None:
        command = _apt("r-cran-quantreg") or INSTALL_QUANTREG
        faults.append(f"R {r} cannot load its quantreg package. Run:\n  {command}")
    if rpy2 is None:
        faults.append(f"rpy2 is not installed. Run:\n  {_pip(r_version)}")
    elif start_up_error is not None and quantreg is not None:
        reason = " ".join(start_up_error.split())[:300]
        faults.append(f"rpy2 {rpy2} does not work with R {r} ({reason}). Run:\n  {_pip(r_version)}")
    return Diagnosis(r, quantreg, rpy2, tuple(faults))


def _installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _quantreg_version() -> str | None:
    code = 'invisible(loadNamespace("quantreg")); cat("", format(packageVersion("quantreg")))'
    answer = subprocess.run([str(find_rscript()), "-e", code], capture_output=True, text=True, check=False)
    return answer.stdout.split()[-1] if answer.returncode == 0 and answer.stdout.strip() else None


def _missing_r() -> str:
    if home := os.environ.get("R_HOME"):
        return f"R was not found in R_HOME ({home}). Point it at the output of `R RHOME`, or run:\n  unset R_HOME"
    command = _apt("r-base-dev r-cran-quantreg libtirpc-dev")
    if command is None and sys.platform == "darwin":
        command = f"brew install r && {INSTALL_QUANTREG}"
    if command is None:
        return f"R was not found on the PATH. Install it (https://www.r-project.org), then run:\n  {INSTALL_QUANTREG}"
    return f"R was not found on the PATH. Run:\n  {command}"


def _apt(packages: str) -> str | None:
    if not (shutil.which("apt-get") or os.path.exists("/etc/debian_version")):
        return None
    sudo = "" if os.geteuid() == 0 else "sudo "
    return f"{sudo}apt-get update && {sudo}apt-get install -y {packages}"


def _pip(r_version: Version) -> str:
    # rpy2 is compiled against one R, so a cached build must not come back. Its 3.6 parts share
    # files with 3.5, so they go first.
    pip = f"{shlex.quote(sys.executable)} -m pip"
    wanted = shlex.join(rpy2_requirements(r_version))
    return f"{pip} uninstall -y rpy2 rpy2-rinterface rpy2-robjects && {pip} install --no-cache-dir {wanted}"
