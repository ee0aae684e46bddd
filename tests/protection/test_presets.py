"""Damchi and Sadeh's result tables, tests on a calendar, and the two-layer model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from relapp.choices import PRESETS
from relapp.markov.files import from_toml, preset, to_toml
from relapp.markov.layers import Part, TwoLayerModel
from relapp.report.diagram import HEIGHT, WIDTH, state_diagram
from relapp.studies.protection.study import layer_probabilities


@pytest.fixture
def markov(run):
    def markov(*flags, model="primary-backup", code=0, **values):
        return run(
            "markov",
            model,
            *flags,
            *(f"--set={name}={value}" for name, value in values.items()),
            "--json",
            code=code,
        ).json

    return markov


def matches(indices, availability, unavailability, security):
    assert (indices["availability"], indices["unavailability"]) == approx(
        (availability, unavailability), abs=3e-6
    )
    assert indices["security"] == approx(security * 1e-9, rel=1e-3)


@pytest.mark.parametrize(
    ("self_check", "monitoring", "printed", "interval", "recomputed"),
    [
        (0.9, 0, (0.998256, 0.001056, 1.828348), 15505, (15504.5, 0.99825675)),
        (0.7, 0.2, (0.998264, 0.001048, 1.822682), 15811, (15810.7, 0.99826525)),
        (0.2, 0.7, (0.998286, 0.001026, 1.808445), 16724, (16724.5, 0.99828662)),  # printed as 0.0010026
        (0, 0.9, (0.998294, 0.001018, 1.802717), 17170, (17170.3, 0.99829522)),
    ],
)
def test_table_1(markov, self_check, monitoring, printed, interval, recomputed):
    values = {"self_check_backup": self_check, "monitoring_backup": monitoring}
    best = markov("--optimise", "routine_interval", **values)["parameters"]["routine_interval"]
    assert (best, best) == (approx(interval, abs=1), approx(recomputed[0], abs=0.1))
    indices = markov(routine_interval=interval, **values)["indices"]
    matches(indices, *printed)
    assert indices["availability"] == approx(recomputed[1], abs=5e-9)


@pytest.mark.parametrize(
    ("primary", "backup", "printed", "interval"),
    [
        (0, 0.2, (0.992422, 0.006890, 5.714673), 98.89),
        (0, 0.8, (0.994582, 0.004730, 4.276043), 48.62),
        (0, 1, (0.995309, 0.004002, 3.791375), 43.41),
        (0.9, 0, (0.994946, 0.004365, 4.032782), 45.80),
        (0.9, 0.2, (0.995675, 0.003637, 3.547290), 41.36),
        (0.9, 0.8, (0.997874, 0.001438, 2.082619), 33.18),
        (0.9, 1, (0.998610, 0.000701, 1.592061), 31.37),
    ],
)
def test_table_3(markov, primary, backup, printed, interval):
    values = {
        "routine_interval": 16000,
        "monitoring_primary": 0,
        "self_check_primary": primary,
        "self_check_backup": backup,
    }
    assert markov("--optimise", "self_check_interval", **values)["parameters"][
        "self_check_interval"
    ] == approx(interval, abs=0.006)
    matches(markov(self_check_interval=round(interval), **values)["indices"], *printed)


def test_with_no_self_check_coverage_there_is_no_optimum(markov):
    found = markov(
        "--optimise",
        "self_check_interval",
        code=1,
        monitoring_primary=0,
        self_check_primary=0,
        self_check_backup=0,
    )
    assert (found["status"], found["states"]["5"]) == ("no-optimum", 0)
    assert "higher" in found["notes"][0]
    assert "rate of 0" in found["notes"][1]


def test_the_fixed_schedule(markov):
    assert markov("--schedule", "fixed")["indices"]["availability"] == approx(0.9982825, abs=5e-8)
    best = markov("--schedule", "fixed", "--optimise", "routine_interval")
    assert (best["parameters"]["routine_interval"], best["indices"]["availability"]) == (
        approx(7980, abs=10),
        approx(0.9983030, abs=5e-8),
    )
    for end in best["nearly_as_good"]["routine_interval"]:
        loss = 1 - markov("--schedule", "fixed", routine_interval=end)["indices"]["availability"]
        assert loss == approx(1.01 * (1 - best["indices"]["availability"]), rel=1e-5)


def test_a_lone_hidden_failure_on_a_calendar(markov, write):
    text = """transition = [
        {from = "up", to = "down", rate = 1e-5},
        {from = "down", to = "up", rate = "1 / T", schedule = "T"},
    ]
    parameters = {T = 8000}"""
    fixed, random = (
        markov("--schedule", each, model=write("m.toml", text))["states"]["down"]
        for each in ("fixed", "random")
    )
    assert (fixed, random) == approx((1 - (1 - math.exp(-0.08)) / 0.08, 0.08 / 1.08), rel=1e-10)


def test_both_intervals_together_beat_either_alone(markov):
    names = ["routine_interval", "self_check_interval", "routine_interval,self_check_interval"]
    *alone, both = (markov("--optimise", name)["indices"]["availability"] for name in names)
    assert both > max(alone)


def test_a_single_relay_follows_the_square_root_rule(markov):
    """With no line faults to reveal them, hidden failures at rate l and tests of 1 h give T = sqrt(2 / l)."""
    values = {"line_faults": 0, "self_check_primary": 0, "monitoring_primary": 0, "common_line_relay": 0}
    best = markov("--schedule", "fixed", "--optimise", "routine_interval", model="single-relay", **values)
    assert best["parameters"]["routine_interval"] == approx(math.sqrt(2 * 75 * 8760), rel=2e-3)


TABLE_3 = [(0.2, 12.5, 99.5), (0.37, 12.6, 99.4), (0.28, 13, 99.5), (0.01, 12.9, 99.6)]
TABLE_4 = [(0.23, 12.5, 99.5), (0.29, 12.8, 99.3), (0.16, 12.8, 99.8), (0.08, 13.1, 99.5)]


@pytest.mark.parametrize(
    ("table", "expected"), [(TABLE_3, (0.936611, 0.936290)), (TABLE_4, (0.943696, 0.943424))]
)
def test_wangs_tables(table, expected):
    modules = tuple(
        Part(f"M{i}", rate / 100, covered / 100, back / 100, back / 100)
        for i, (rate, back, covered) in enumerate(table)
    )
    for as_printed, value in zip((False, True), expected, strict=True):
        model = TwoLayerModel(modules, (), as_printed=as_printed)
        assert (model.availability(), layer_probabilities(model, modules)[0]) == approx(
            (value, value), abs=5e-7
        )


def test_two_layers_multiply_grow_and_invert(markov):
    layers = [(Part(name, 1 / share - 1, 1, 1, 1),) for name, share in (("a", 0.99978), ("b", 0.99965))]
    assert TwoLayerModel(*layers).availability() == approx(0.99943, abs=5e-6)
    model = preset("two-layer")
    assert model.modules[0].rate_in(5) == approx(0.00208, abs=5e-6)
    at_threshold = markov(model="two-layer", cpu_failure_rate=model.threshold(model.modules[0]))
    assert min(at_threshold["forecast"]) == approx(model.target)
    assert "retracted" in at_threshold["notes"][0]
    assert len(at_threshold["states"]) == 9 + 7


@pytest.mark.parametrize("name", PRESETS)
def test_presets_go_out_and_in_unchanged_and_reach_the_pdf(run, tmp_path, name):
    assert from_toml(to_toml(preset(name))) == preset(name)
    assert "availability" in run("markov", name, "--pdf", tmp_path / "m.pdf", "--csv", tmp_path).out
    assert (tmp_path / "m.pdf").stat().st_size > 10_000


@pytest.mark.parametrize("name", ["primary-backup", "single-relay", "stability-control"])
def test_no_arrow_of_a_preset_crosses_a_state_and_no_automatic_places_overlap(name):
    diagram = state_diagram(preset(name), None)
    places, t = np.array([(node.x, node.y) for node in diagram.nodes]), np.linspace(0, 1, 200)[:, None]
    for arc in diagram.arcs:
        curve = (
            (1 - t) ** 2 * places[arc.source]
            + 2 * t * (1 - t) * np.array(arc.control)
            + t**2 * places[arc.target]
        )
        others = np.delete(places, [arc.source, arc.target], axis=0)
        assert not (np.abs(curve[:, None] - others) < [WIDTH / 2, HEIGHT / 2]).all(axis=2).any(), arc
    bare = replace(
        preset(name), states={key: replace(state, x=None) for key, state in preset(name).states.items()}
    )
    places = np.array([(node.x, node.y) for node in state_diagram(bare, None).nodes])
    assert (np.abs(places[:, None] - places) < [WIDTH, HEIGHT]).all(axis=2).sum() == len(places)
