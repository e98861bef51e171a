"""Algorithm 1: resample the regressors, and draw the response from the fitted null model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qgc_r.core.arrays import Floats, compiled
from qgc_r.method.detectors import fitted_scores
from qgc_r.method.draws.guide import guide_from
from qgc_r.method.draws.resampling import Resample, lockstep_groups, resample
from qgc_r.method.draws.streams import Streams
from qgc_r.method.fits import fit_sample
from qgc_r.method.sample import Design, Sample, shared_terrain
from qgc_r.quantreg.walk import walk


@dataclass(frozen=True)
class NullModel:
    """A sample with its restricted fit on the fine grid, which defines α(u)."""

    sample: Sample
    fine_taus: Floats
    fine_path: Floats  # τ × control

    def guide(self, taus: Floats) -> Floats:
        path = np.column_stack([np.interp(taus, self.fine_taus, column) for column in self.fine_path.T])
        return guide_from(path, taus, self.sample)


@dataclass(frozen=True)
class Draw:
    resample: Resample
    uniforms: Floats
    y: Floats


@dataclass(frozen=True)
class BootstrapDraws:
    combined: Floats  # draw × τ: s(τ)
    redrawn: list[int]


def fine_grid(taus: Floats) -> Floats:
    """1/400, …, 399/400, halved outward until it reaches well past the tested grid."""
    lower, upper = [1 / 400], [1 / 400]
    for tail, edge in ((lower, taus[0]), (upper, 1 - taus[-1])):
        while tail[-1] > edge / 4 * (1 + 1e-9):
            tail.append(tail[-1] / 2)
    return np.concatenate([lower[:0:-1], np.arange(1, 400) / 400, 1 - np.array(upper[1:])])


def null_model(design: Design, sample: Sample, taus: Floats) -> NullModel:
    fine_taus = fine_grid(taus)
    return NullModel(sample, fine_taus, fit_sample(design, sample, fine_taus, sample.k).coefficients)


def draw_sample(model: NullModel, random: np.random.Generator) -> Draw:
    picked = resample(model.sample, random)
    uniforms = random.random(model.sample.n)
    return Draw(picked, uniforms, _null_response(picked.basis, uniforms, model.fine_taus, model.fine_path))


def evaluate(models: Sequence[NullModel], draws: Sequence[Draw], taus: Floats, guides: Floats) -> tuple[Floats, Floats]:
    """Refit each draw of its model; returns s(τ) and the coefficient paths."""
    k = models[0].sample.k
    data = np.empty((len(draws), k + 1, models[0].sample.n))
    for block, draw in zip(data, draws, strict=True):
        block[:k], block[k] = draw.resample.basis[:k], draw.y
    tolerances = np.array([model.sample.tolerance for model in models])
    paths = walk(data, taus, guides, tolerances, terrain=shared_terrain([model.sample for model in models], k))
    combined = np.empty((len(draws), len(taus)))
    for index, draw in enumerate(draws):
        causes = np.linalg.inv(draw.resample.gram_factor)[k:] @ draw.resample.basis
        scores = fitted_scores(draw.y, data[index, :k], causes, paths[index], taus, tolerances[index])
        combined[index] = scores.combined()
    return combined, paths


def bootstrap_draws(model: NullModel, taus: Floats, streams: Streams, numbers: range) -> BootstrapDraws:
    sample, guide = model.sample, model.guide(taus)
    combined, redrawn = [], []
    for group in lockstep_groups(sample, numbers):
        draws = [draw_sample(model, streams.draw(number)) for number in group]
        values, _ = evaluate([model] * len(group), draws, taus, np.tile(guide, (len(group), 1, 1)))
        combined.append(values)
        redrawn += [column for draw in draws for column in draw.resample.redrawn]
    return BootstrapDraws(np.vstack(combined), redrawn)


@compiled
def _null_response(basis: Floats, uniforms: Floats, taus: Floats, path: Floats) -> Floats:
    """w'α(u), with α linear between grid points and flat beyond the ends."""
    y = np.zeros(len(uniforms))
    last = len(taus) - 1
    beyond = int(np.searchsorted(taus, 1 / 400)) - 1  # Inside its halved ends, the grid is even.
    for i in range(len(uniforms)):
        u = min(max(uniforms[i], taus[0]), taus[last])
        left = min(max(int(u * 400) + beyond, 0), last - 1)
        while taus[left] > u:
            left -= 1
        while taus[left + 1] < u:
            left += 1
        share = (u - taus[left]) / (taus[left + 1] - taus[left])
        for j in range(path.shape[1]):
            y[i] += basis[j, i] * (path[left, j] + share * (path[left + 1, j] - path[left, j]))
    return y
