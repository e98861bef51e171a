"""The robust test as a check on the paper's: what it may cost, and the warning when it fails."""

from collections.abc import Sequence
from dataclasses import dataclass

from qgc_r.analysis.settings import Settings
from qgc_r.inference.base import WEIGHTINGS, CusumOutcome, LMOutcome
from qgc_r.inference.robust import Robust
from qgc_r.inference.stretch import Stretch
from qgc_r.method.draws.pvalues import fewest_draws
from qgc_r.method.robust.block_length import measure_dependence
from qgc_r.method.robust.suspects import suspects
from qgc_r.method.sample import Sample
from qgc_r.results.render.document import listed, percent

MOST_DRAWS = 999
# Beside a test that makes no refits, draws × rows × quantiles × columns stay under this…
_MOST_CELLS = 3e9
# …down to one task for each of two workers, whose cost grows with the sample as the fit's does.
_FEWEST_DRAWS = 199

_SUSPECTS = {
    "ties": "ties in the effect",
    "persistence": "persistence in both the cause and the effect's quantiles",
    "volatility": "volatility that changes over time",
}


@dataclass(frozen=True)
class Check:
    inference: Robust
    draws: int

    def lm(self, stretch: Stretch) -> LMOutcome:
        return self.inference.lm(stretch, self.draws)

    def cusum(self, stretch: Stretch, weightings: Sequence[str] = WEIGHTINGS) -> CusumOutcome:
        return self.inference.cusum(stretch, self.draws, weightings)

    def suspects(self, stretch: Stretch, block: int | None) -> tuple[str, ...]:
        """`block` is the one that was used. If the user gave it, it says nothing of persistence."""
        if self.inference.block is not None:
            block = stretch.compute(measure_dependence, stretch.under_null).block
        return suspects(stretch.sample, block or 1)


def plan_check(settings: Settings, sample: Sample, level: float, notes: list[str]) -> Check | None:
    """None if no check is wanted, or if it could not reach `level`; `notes` then gains the reason."""
    if not settings.wants_check:
        return None
    draws = min(settings.draws, MOST_DRAWS)
    if not settings.inference.refits:
        draws = min(draws, max(_FEWEST_DRAWS, int(_MOST_CELLS / (sample.n * len(settings.taus) * sample.m))))
    if draws < min(settings.draws, fewest_draws(level)):
        notes.append(
            f"The robust check is left out: the {draws} draws that it may take cannot reach the level "
            f"{percent(level)}. Run the test again with robust inference."
        )
        return None
    return Check(Robust(settings.inference.block), draws)


def doubt(finding: str, suspects: Sequence[str]) -> str:
    """The warning for a `finding` of the paper's test that the robust test does not share."""
    if not suspects:
        return (
            f"{finding} is not confirmed by the robust test. No persistence, volatility or ties stand out, so the "
            "evidence may just be borderline. Report both p-values."
        )
    return (
        f"{finding} is not confirmed by the robust test, and may be false. The likely cause is "
        f"{listed([_SUSPECTS[name] for name in suspects])}, under which the paper's tests reject too often. "
        "Rely on robust inference here."
    )
