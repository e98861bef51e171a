"""The one list of the kinds of inference."""

from qgc_r.inference.adjusted import Adjusted
from qgc_r.inference.asymptotic import Asymptotic
from qgc_r.inference.base import Inference
from qgc_r.inference.bootstrap import Bootstrap
from qgc_r.inference.robust import Robust

INFERENCES: dict[str, type[Inference]] = {kind.name: kind for kind in (Bootstrap, Adjusted, Asymptotic, Robust)}
