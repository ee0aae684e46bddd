import pytest

from relapp.errors import InputError
from relapp.markov.files import from_toml, preset, to_toml
from relapp.markov.model import MarkovModel, Parameter
from relapp.markov.titles import name_for, with_names, with_titles


@pytest.mark.parametrize("name", ["primary-backup", "single-relay", "stability-control", "blank"])
def test_arithmetic_comes_back_from_its_titles_unchanged(name):
    model = preset(name)
    formulas = [p.value for p in model.parameters.values() if isinstance(p.value, str)]
    for text in (*formulas, *(arc.rate for arc in model.transitions)):
        assert "_" not in with_titles(model, text)
        assert with_names(model, with_titles(model, text)) == text


def test_exponents_functions_and_shared_titles_are_left_alone():
    labels = {"e": "", "exp": "", "a": "Rate", "b": "rate", "c": "Time [h]", "d": "a"}
    model = MarkovModel(parameters={name: Parameter(1, label=text) for name, text in labels.items()})
    text = "1e-4 * e + exp(exp) + a / b + c + 2.e3"
    assert with_titles(model, text) == "1e-4 * [E] + exp([Exp]) + a / b + c + 2.e3"
    assert with_names(model, with_titles(model, text)) == text
    assert with_names(model, "a") == "a"


def test_a_mistyped_title_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r"Did you mean '\[Repair time\]'"):
        with_names(preset("blank"), "1 / [Repair tim]")


def test_a_title_gives_a_name():
    assert [name_for(text) for text in ("Repair time, relay", "T_test")] == ["repair_time_relay", "T_test"]
    for bad in ("", "2nd", "lambda"):
        with pytest.raises(InputError):
            name_for(bad)


def test_the_two_layer_rates_are_per_hour_unless_the_file_says_otherwise():
    text = to_toml(preset("two-layer"))
    assert from_toml(text.replace('rate_unit = "per hour"', "")).rate_unit == "per hour"
    assert from_toml(text.replace("per hour", "per year")).rate_unit == "per year"
    with pytest.raises(InputError, match="unit of the rates"):
        from_toml(text.replace("per hour", "often"))
