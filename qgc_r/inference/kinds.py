"""The one list of the kinds of inference. Each loads when it is used, so that `qgc --help` stays instant."""

import pkgutil
from typing import TYPE_CHECKING

from qgc_r.errors import require_choice

if TYPE_CHECKING:
    from qgc_r.inference.base import Inference

INFERENCES = {
    "bootstrap": "qgc_r.inference.bootstrap:Bootstrap",
    "adjusted": "qgc_r.inference.adjusted:Adjusted",
    "asymptotic": "qgc_r.inference.asymptotic:Asymptotic",
    "robust": "qgc_r.inference.robust:Robust",
}


def inference_named(name: str, block: int | None) -> "Inference":
    require_choice("inference", name, INFERENCES)
    kind: Inference = pkgutil.resolve_name(INFERENCES[name])(block)
    return kind
