"""Finds R without starting it, and says which rpy2 fits it.

The build hook runs this file on its own, so it imports only the standard library.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

Version = tuple[int, ...]


def parse_version(text: str) -> Version:
    return tuple(int(part) for part in re.findall(r"\d+", text)[:3])


def find_rscript() -> str | None:
    """The Rscript of the R that rpy2 will embed: R_HOME's if that is set, else the PATH's."""
    home = os.environ.get("R_HOME")
    return shutil.which("Rscript", path=str(Path(home, "bin")) if home else None)


def find_r_version() -> Version | None:
    rscript = find_rscript()
    if rscript is None:
        return None
    try:
        answer = subprocess.run([rscript, "--version"], capture_output=True, text=True, check=False)
    except OSError:
        return None
    found = re.search(r"\d+\.\d+\.\d+", answer.stdout + answer.stderr)
    return parse_version(found.group()) if found else None


def rpy2_requirements(r_version: Version) -> list[str]:
    """rpy2 needs R 4.5 from 3.6.7 on, and R 4.6 needs that release.

    Older R stays on 3.5, because a pin within 3.6 leaves rpy2-rinterface free to move.
    """
    if r_version < (4, 5):
        return ["rpy2>=3.5.17,<3.6"]
    if r_version < (4, 6):
        return ["rpy2>=3.5.17,<4"]
    return ["rpy2>=3.6.7,<4"]


def r_source(name: str) -> Path:
    """A file of r/, which is inside the package in a wheel and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return (package / "r" if (package / "r").is_dir() else package.parent / "r") / name
