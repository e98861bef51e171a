"""Adds to the dependencies the rpy2 release that fits the R of the machine that builds the wheel."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface


class Rpy2ForThisR(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        installation = runpy.run_path(str(Path(self.root, "qgc_r", "quantreg", "installation.py")))
        r_version = installation["find_r_version"]()
        # rpy2 cannot be built without R. The rest still installs, and `qgc doctor` says what to add.
        rpy2 = installation["rpy2_requirements"](r_version) if r_version else []
        metadata["dependencies"] = [*self.config["dependencies"], *rpy2]


class LeaveRpy2Open(BuildHookInterface):
    """An sdist must choose where it is installed, so its PKG-INFO calls the requirements dynamic."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        core = self.metadata.core
        # Given any requirement there, hatchling would take the list as complete, and not ask the hook again.
        for requirements in (core.dependencies, *core.optional_dependencies.values()):
            requirements.clear()
        core.dynamic.append("dependencies")
