"""A summary says one thing, and no more than the tests show."""

import math
from dataclasses import replace

import pytest
from helpers import COARSE, model_of, quick, returns

import qgc_r as qgc


def words(result):
    return " ".join(result.summary().split())


def test_no_evidence_is_not_claimed_beside_a_significant_quantile():
    result = quick(model_of(), draws=99, level=0.001)
    assert "there is no evidence" in words(result)
    rows = (replace(result.quantile_rows[0], pvalue_grid=0.001), *result.quantile_rows[1:])
    mixed = words(replace(result, quantile_rows=rows))
    assert "no evidence" not in mixed and "(τ = 0.10)" in mixed and "is mixed" in mixed and "may be false" in mixed


def test_a_rejection_without_a_break_is_not_dated():
    result = model_of(returns(strength=0.5)).regimes(COARSE, inference="adjusted", max_breaks=0, seed=1)
    assert "at some time in the sample" in words(result) and "predict b from" not in words(result)


def test_a_perfect_predictor(tmp_path):
    frame = returns()
    frame["b"] = 2 * frame["a"].shift(fill_value=0)
    result = quick(model_of(frame), wald=True, draws=39)
    assert result.wald.sup_wald.stat == math.inf and result.wald.sup_wald.pvalue < 0.001
    assert "shifted copy" in result.warnings[0] and not any("ties" in text for text in result.warnings)
    result.save(tmp_path / "result.json")
    assert qgc.load(tmp_path / "result.json") == result
    assert model_of(frame).cusum(COARSE, inference="robust", draws=19, seed=1).exp_cusum.pvalue == 1


def test_a_perfect_predictor_on_most_rows():
    frame = returns()
    frame["b"] = frame["a"].shift(fill_value=0) + frame["b"] * (frame["c"].abs() > 1.5)
    rows = model_of(frame).wald([0.4, 0.5], draws=39, seed=1).by_quantile
    assert (rows["stat"] == math.inf).all() and (rows["pvalue"] == 0).all()


@pytest.mark.parametrize("inference", ["adjusted", "robust"])
def test_no_regime_is_shorter_than_min_length(inference):
    model = qgc.QuantileGranger.from_arrays(**qgc.designs.regime_design(600, (0,) * 5 + (2,), seed=0))
    free, held = (model.regimes(COARSE, inference=inference, min_length=n, draws=399, seed=1) for n in (None, 200))
    assert free.table["n"].min() < 200 <= held.table["n"].min()
    with pytest.raises(qgc.InputError, match="cannot hold two regimes"):
        model.regimes(min_length=301)


def test_exog_columns_are_left_out_where_they_add_nothing():
    frame = returns(600, strength=1.0)
    frame.iloc[:300, 1] = returns(300, seed=1)["b"].to_numpy()
    frame = frame.assign(
        crisis=[0] * 500 + [1] * 100, early=[1] * 100 + [0] * 500, rest=[0] * 100 + [1] * 350 + [0] * 150
    )
    model = model_of(frame, exog=["crisis", "early", "rest"])
    options = {"inference": "adjusted", "max_breaks": 1, "seed": 1}
    result = model.regimes(COARSE, wald=True, draws=199, **options)
    assert list(result.table["verdict"]) == ["not causal", "causal"] and len(result.processes) == 2
    assert "'crisis' and 'rest' added nothing" in words(result) and "'early' added nothing" in words(result)
    assert set(model.regimes(COARSE, drop_constant=False, **options).table["verdict"]) == {"inconclusive"}
