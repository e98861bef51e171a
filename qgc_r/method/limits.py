"""Simulates the statistics' null limits, with or without the adjustment for Assumption D."""

from dataclasses import dataclass

import numpy as np

from qgc_r.arrays import Floats, compiled
from qgc_r.method.detectors import padded, weigh
from qgc_r.method.streams import Streams

STEPS = 2000


@dataclass(frozen=True)
class LimitDraws:
    lm1: Floats  # draw × τ: the maximum over time
    causes: Floats  # draw × cause × τ: S_z(1, τ)
    controls: Floats  # draw × control × τ: Brownian bridges in τ

    def combined(self, adjustment: Floats | None = None) -> Floats:
        """s(τ) of each draw. `adjustment` is Q, as τ × cause × control."""
        totals = self.causes
        if adjustment is not None:
            totals = totals - np.einsum("tpk,dkt->dpt", adjustment, self.controls)
        return self.lm1 + np.abs(totals).max(axis=1)


def limit_draws(taus: Floats, p: int, k: int, streams: Streams, numbers: range) -> LimitDraws:
    """Partial sums of 1{u ≤ τ} − τ. A point of the grid gets the same draws in any grid."""
    lm1, totals = np.empty((len(numbers), len(taus))), np.empty((len(numbers), p + k, len(taus)))
    lanes = padded(taus)
    for index, number in enumerate(numbers):
        uniforms = streams.draw(number).random((p + k, STEPS))
        shares = _shares_below(uniforms, lanes)
        lm1[index] = _largest_excursion(uniforms[:p], lanes, shares)[: len(taus)]
        totals[index] = shares[:, : len(taus)] - taus
    totals *= np.sqrt(STEPS)
    return LimitDraws(lm1 / np.sqrt(STEPS), totals[:, :p], totals[:, p:])


def combined_limit_draws(taus: Floats, p: int, adjustment: Floats | None, streams: Streams, numbers: range) -> Floats:
    k = 0 if adjustment is None else adjustment.shape[2]
    return limit_draws(taus, p, k, streams, numbers).combined(adjustment)


def cusum_limit_draws(taus: Floats, p: int, weighting: str, streams: Streams, numbers: range) -> Floats:
    """Draws of expCUSUM or supCUSUM, whose limit holds with or without Assumption D."""
    if weighting == "sup":
        return weigh(limit_draws(taus, p, 0, streams, numbers).lm1, "sup")
    draws, lanes = np.empty(len(numbers)), padded(taus)
    surface, equal_weights = np.empty((STEPS, len(lanes))), padded(np.full(len(taus), 1 / len(taus)))
    for index, number in enumerate(numbers):
        uniforms = streams.draw(number).random((p, STEPS))
        _half_excursions(uniforms, lanes, _shares_below(uniforms, lanes), surface)
        draws[index] = np.log((np.exp(surface, out=surface) @ equal_weights).max())
    return draws


def _shares_below(uniforms: Floats, taus: Floats) -> Floats:
    return np.array([np.searchsorted(row, taus, side="right") for row in np.sort(uniforms)]) / STEPS


@compiled
def _largest_excursion(uniforms: Floats, taus: Floats, shares: Floats) -> Floats:
    largest = np.zeros(len(taus))
    for j in range(len(uniforms)):
        bridge, share = np.zeros(len(taus)), shares[j]
        for u in uniforms[j]:
            for t in range(len(taus)):
                bridge[t] += (u <= taus[t]) - share[t]
                largest[t] = max(largest[t], abs(bridge[t]))
    return largest


@compiled
def _half_excursions(uniforms: Floats, taus: Floats, shares: Floats, out: Floats) -> None:
    """LM1 / 2 at every step and τ."""
    bridges, scale = np.zeros((len(uniforms), len(taus))), 0.5 / np.sqrt(len(out))
    for i in range(len(out)):
        row = out[i]
        row[:] = 0.0
        for j in range(len(uniforms)):
            u, bridge, share = uniforms[j, i], bridges[j], shares[j]
            for t in range(len(taus)):
                bridge[t] += (u <= taus[t]) - share[t]
                row[t] = max(row[t], abs(bridge[t]) * scale)
