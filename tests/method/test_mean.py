"""The test in the mean, beside lmtest and sandwich."""

import numpy as np
import pytest
from helpers import model_of, persistent, quick, rscript

CASES = [{"lags": 1}, {"lags": 3}, {"lags": 2, "controls": "c", "horizon": 6, "target": "sum"}]


def test_it_equals_grangertest_and_waldtest(tmp_path):
    frame = persistent(seed=2) * [100, 1, 0.1] + [5, -3, 0]
    frame.to_csv(tmp_path / "data.csv")
    models = [model_of(frame, **options) for options in CASES]
    for number, model in enumerate(models, 1):
        design = model._source.design
        np.savetxt(tmp_path / f"{number}.txt", np.column_stack([design.y, design.z, design.w[:, 1:]]))
    code = """show <- function(test) cat(sprintf("%.17g ", unlist(test[2, 3:4])))
    for (case in 1:3) {
      d <- as.matrix(read.table(paste0(case, ".txt"))); causes <- 1 + seq_len(c(1, 3, 2)[case])
      y <- d[, 1]; z <- d[, causes]; w <- d[, -c(1, causes)]
      if (case < 3) show(lmtest::grangertest(b ~ a, order = c(1, 3)[case], data = read.csv("data.csv")))
      else show(lmtest::waldtest(lm(y ~ w + z), lm(y ~ w)))
      show(lmtest::waldtest(lm(y ~ w + z), lm(y ~ w), vcov = sandwich::NeweyWest))
    }"""
    results = [quick(model, mean=True) for model in models]
    ours = [
        value
        for each in results
        for name in ("mean", "mean_hac")
        for value in (each.statistics[name].stat, each.statistics[name].pvalue)
    ]
    assert ours == pytest.approx(list(map(float, rscript(code, tmp_path).split())), rel=1e-8)
    assert "Newey--West" in results[0].to_latex() and list(results[0].to_frame()["statistic"])[-2:] == [
        "mean",
        "mean_hac",
    ]
