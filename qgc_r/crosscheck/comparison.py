"""Sets both sides' values against each other, sparing those that rest on a fit with several optima."""

import numpy as np

from qgc_r.arrays import Flags, Floats
from qgc_r.results.crosscheck import Agreement

TOLERANCE = 1e-9
_FITS = ("observed", "segment", "fine", "bootstrap", "pairs")
_TITLES = {
    "observed_statistics": "expLM and supLM",
    "observed_lm": "LM(τ)",
    "bootstrap_statistics": "expLM and supLM of each draw",
    "bootstrap_lm": "LM(τ) of each draw",
    "adjustment": "Q(τ)Q(τ)'",
    "cusum_curves": "CUSUM curves",
    "break_rows": "first break",
    "segment_curves": "CUSUM curves of its two segments",
    "segment_break_rows": "second breaks",
    "wald": "Wald(τ)",
    "sup_wald": "supWald",
}


def compare(ours: dict[str, Floats], theirs: dict[str, Floats], quantiles: int) -> list[Agreement]:
    gaps = {name: np.abs(ours[name] - theirs[name]) / np.maximum(1.0, np.abs(ours[name])) for name in ours}
    other_optimum = {fit: gaps[f"{fit}_signature"] > TOLERANCE for fit in _FITS if f"{fit}_signature" in gaps}
    agreements = []
    for name, title in _TITLES.items():
        if name in gaps:
            spared = _spared(name, other_optimum, quantiles)
            spared = np.repeat(spared, len(gaps[name]) // len(spared))
            kept = gaps[name][~spared]
            agreements.append(Agreement(title, len(kept), int(spared.sum()), float(kept.max(initial=0.0))))
    objectives = np.concatenate([gaps[f"{fit}_objective"] for fit in other_optimum])
    return [*agreements, Agreement("objective of every fit", len(objectives), 0, float(objectives.max()))]


def _spared(name: str, other_optimum: dict[str, Flags], quantiles: int) -> Flags:
    """One flag for each equal block of the quantity's values."""
    if name in ("observed_lm", "adjustment"):
        return other_optimum["observed"]
    if name == "bootstrap_lm":
        return other_optimum["bootstrap"]
    if name == "bootstrap_statistics":
        return np.asarray(other_optimum["bootstrap"].reshape(-1, quantiles).any(axis=1))
    if name == "wald":
        return np.asarray(other_optimum["pairs"].reshape(quantiles, -1).any(axis=1))
    fit = "pairs" if name == "sup_wald" else "segment" if name.startswith("segment") else "observed"
    return np.array([other_optimum[fit].any()])
