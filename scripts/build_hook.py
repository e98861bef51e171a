"""Adds to the dependencies the rpy2 release that fits this machine's R."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface


class Rpy2ForThisR(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        installation = runpy.run_path(str(Path(self.root, "qgc_r", "quantreg", "installation.py")))
        r_version = installation["find_r_version"]()
        # rpy2 cannot be built without R. The rest still installs, and `qgc doctor` says what to add.
        rpy2 = installation["rpy2_requirements"](r_version) if r_version else []
        metadata["dependencies"] = [*self.config["dependencies"], *rpy2]
