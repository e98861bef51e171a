"""γ̂(τ) with its covariance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qgc_r.method.robust.few_blocks import band_factor


@dataclass(frozen=True)
class CoefficientProcess:
    estimates: tuple[tuple[float, ...], ...]  # τ × term
    covariance: tuple[tuple[tuple[float, ...], ...], ...]  # τ × term × term
    blocks: float | None = None  # rows over the block length, if blocks were resampled

    def to_frame(self, taus: tuple[float, ...], terms: tuple[str, ...], level: float) -> pd.DataFrame:
        estimate = np.array(self.estimates).T.ravel()
        variances = np.diagonal(np.array(self.covariance), axis1=1, axis2=2)
        error = np.sqrt(np.maximum(variances, 0.0)).T.ravel()
        margin = band_factor(level, self.blocks) * error
        return pd.DataFrame(
            {
                "term": np.repeat(terms, len(taus)),
                "tau": np.tile(taus, len(terms)),
                "estimate": estimate,
                "std_error": error,
                "lower": estimate - margin,
                "upper": estimate + margin,
            }
        )
