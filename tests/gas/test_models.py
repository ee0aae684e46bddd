"""The severity index and the classifier."""

import numpy as np
import pytest
from scipy import stats

from relapp.dga.classifier import features
from relapp.dga.gases import FIVE
from relapp.dga.index import IndexModel, Spread, equipment_index, fit_spread, mode_cases
from relapp.dga.training import grow
from relapp.errors import InputError
from relapp.progress import SILENT
from relapp.project.state import Snapshot
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file
from relapp.studies.gas.data import fault_cases
from relapp.studies.gas.models import built_in, train_classifier


@pytest.mark.parametrize(
    ("scale", "shape", "limits", "warning"),
    [
        (17.03, 0.81, (68.63, 111.91, 196.98), 33.14),
        (10.26, 1.06, (29.76, 43.25, 66.62), 17.06),
        (2.94, 0.79, (12.27, 20.26, 36.18), 5.82),
        (1.68, 0.81, (6.77, 11.04, 19.43), 3.27),
        (1.46, 0.89, (5.19, 8.10, 13.55), 2.68),
    ],
)
def test_quantiles_of_the_papers_table_1(scale, shape, limits, warning):
    model = IndexModel({"x": Spread(scale, shape)}, {})
    assert model.class_limits("x")[:3] == pytest.approx(limits, abs=0.005)
    assert model.warning("x") == pytest.approx(warning, abs=0.005)


def test_the_built_in_hydrogen_follows_the_papers_tables_3_and_4():
    model = built_in().calibration.model
    assert model.class_limits("H2") == pytest.approx((82.44, 139.89, 257.84, 291.19), rel=1e-3)
    assert model.warning("H2") == pytest.approx(37.52, rel=1e-3)


def test_rules_weights_and_index_by_counting():
    """An exponential fleet has limits 3.09, 4.60, 7.26 and 7.96, and a warning value of 1.71."""
    hot = {"a": np.array([1.0, 4, 4, 9]), "b": np.array([0.0, 0, 0, 2])}
    cold = {"a": np.zeros(6), "b": np.full(6, 5.0)}
    fleet = dict.fromkeys("ab", Spread(1, 1))
    model = IndexModel(fleet, {"hot": mode_cases(hot, 100), "cold": mode_cases(cold, 100)})
    assert model.rules("hot", "a").support == pytest.approx([0.1, 0.2, 0, 0.1])
    assert model.rules("hot", "a").confidence == pytest.approx([0.25, 0.5, 0, 0.25])
    assert model.weights["hot"] == {"a": 0.75, "b": 0.25}
    first = -np.log(1 - 0.9546)
    index = model.mode_index("hot", {"a": np.array([first]), "b": np.array([first / 2])})
    assert index[0] == pytest.approx(0.75 * 0.25 + 0.25 * 0.5)
    assert equipment_index({"hot": np.array([0.6]), "cold": np.array([0.5])})[0] == pytest.approx(0.8)


def test_the_fleet_fit_censors_on_the_left_and_a_monitor_does_not_outweigh():
    values = 3 * np.random.default_rng(0).weibull(0.8, 300)
    below, values = values < 0.5, np.maximum(values, 0.5)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.left_censored(values, below), floc=0)
    rows = np.append(np.arange(300), np.full(5000, values.argmax()))
    found = fit_spread(values[rows], below[rows], rows)
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=1e-4)


@pytest.fixture(scope="module")
def cases(shared):
    table = read_file(shared / "dga" / "fault_cases.csv", ReadOptions("fault-cases"))[0].settled()
    return Snapshot({"fault-cases": table})


def test_accuracy_and_calibration_in_grouped_cross_validation(cases):
    found = train_classifier(cases, compare=False)
    own = found.learned_scores[0]
    assert np.sum(own.confusion) == 733
    assert own.accuracy >= 0.77
    assert abs(own.confidence - own.accuracy) < 0.05
    standard = {score.method: score.accuracy for score in found.standard_scores}
    assert (standard["Duval triangle 1"], standard["DL/T 722 code"]) == pytest.approx(
        (0.633, 0.703), abs=5e-4
    )


def test_the_stored_trees_vote_as_scikit_learns_do(cases, monkeypatch):
    from sklearn.ensemble import ExtraTreesClassifier

    monkeypatch.setattr("relapp.dga.training.TREES", 25)
    found = fault_cases(cases)[0]
    table = features(found.gases)
    peer = ExtraTreesClassifier(25, min_samples_leaf=2, max_features=0.5, random_state=0).fit(
        table, found.learned
    )
    assert np.abs(grow(found, SILENT).votes(table) - peer.predict_proba(table)).mean() < 1e-3


def test_probabilities_sum_to_1_or_are_absent():
    five = np.random.default_rng(1).lognormal(3, 3, (5, 200))
    five[:, 0], five[2, 1] = 0, np.nan
    found = built_in().classifier.probabilities(dict(zip(FIVE, five, strict=True)))
    assert np.isnan(found[:2]).all()
    assert found[2:].sum(axis=1) == pytest.approx(1)


def test_too_few_cases_are_refused(snapshot_of):
    with pytest.raises(InputError, match="at least 10"):
        train_classifier(snapshot_of("H2,CH4,C2H6,C2H4,C2H2,fault\n100,5,1,1,0,PD\n10,50,10,100,0,T3"))
