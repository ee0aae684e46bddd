import numpy as np
import pytest

from relapp.errors import InputError
from relapp.markov.files import from_toml, preset, to_toml
from relapp.markov.layers import TwoLayerModel
from relapp.studies.protection.study import ProtectionSettings, solve_model

GOOD = (
    '[parameters]\nx = 2\n[[transition]]\nfrom = "up"\nto = "down"\nrate = {}\n[[transition]]\nfrom = '
    '"down"\nto = "up"\nrate = 1\n'
)


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("-x", "cannot be negative"),
        ("y", "no parameter 'y'"),
        ("1 / (x - 2)", "divides by 0"),
        ("9 ** 9 ** 9 ** 9", "too large"),
        ("1" + "0" * 400, "too large"),
        ("x.real", "not plain arithmetic"),
        ("print(1)", "not plain arithmetic"),
        ("[x for x in (1,)]", "not plain arithmetic"),
        ("x if x else 1", "not plain arithmetic"),
        ("(" * 400 + "1" + ")" * 400, "too deeply"),
        ("-" * 900 + "1", "too deeply"),
        ("1+" * 5000 + "1", "characters long"),
    ],
    ids=lambda value: value[:16],
)
def test_bad_rates(run, write, rate, words):
    assert words in run("markov", write("m.toml", GOOD.format(f'"{rate}"')), code=2).err


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ('[[transition]]\nfrom = "spare"\nto = "up"\nrate = 1', "no way into the state 'spare'"),
        ('[indices]\navailability = ["upp"]', "Did you mean 'up'?"),
        ('[[transition]]\nfrom = "up"\nto = "down"', "has no 'rate'"),
        ('[[transitions]]\nfrom = "up"', "unknown key 'transitions'"),
        (
            '[[transition]]\nfrom = "up"\nto = "a"\nrate = 1\n[[transition]]\nfrom = "up"\nto = '
            '"b"\nrate = 1',
            "separate groups",
        ),
        ("rate = = 3", "not valid TOML"),
    ],
)
def test_bad_files(run, write, more, words):
    assert words in run("markov", write("m.toml", GOOD.format(1) + more), code=2).err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("primary-backup --set self_check_primary=1.2", "100 %"),
        ("primary-backup --set self_check_primary=0.7", "more than 100 %"),
        ("primary-backup --set mtbf_primary=-3", "negative"),
        ("primary-backup --set routine_intervall=3", "Did you mean 'routine_interval'"),
        ("primary-backup --optimise routine_interval --index speed", "no index 'speed'"),
        ("primary-backup --optimise routine_interval --range 9,3", "lower end first"),
        ("primary-backup --maximum 6m", "not a unit of time"),
        ("primary-backup --maximum 1,5y", "not a length of time"),
        ("primary-backup --maximum 1e999y", "not a length of time"),
        ("primary-backup --set line_faults=3y", "no unit of time"),
        ("primary-backup --optimise routine_interval --range 1,10y", "both ends"),
        ("two-layer --maximum 6y", "has none"),
        ("two-layer --set cpu_coverage=2", "100 %"),
        ("primary", "primary-backup"),
    ],
)
def test_bad_settings(run, flags, words):
    assert words in run("markov", *flags.split(), code=2).err


@pytest.mark.parametrize("name", ["stability-control", "two-layer"])
def test_damaged_model_files_give_an_error_or_a_distribution(name):
    rng, text = np.random.default_rng(0), to_toml(preset(name))
    junk = [
        "",
        "[",
        "]",
        '"',
        "=",
        "1e999",
        "nan",
        "true",
        "[]",
        "{}",
        "-1",
        "1979-05-27",
        "\n",
        "9" * 400,
        '"a"',
    ]
    refused = 0
    for _ in range(500):
        lines = text.splitlines()
        i, word = rng.integers(len(lines)), junk[rng.integers(len(junk))]
        lines[i] = f"{lines[i].partition('=')[0]}= {word}" if rng.random() < 0.7 else word
        try:
            model = from_toml("\n".join(lines)[: rng.integers(2 * len(text))])
            if isinstance(model, TwoLayerModel):
                assert 0 < model.availability() <= 1
            else:
                assert solve_model(model, ProtectionSettings()).probabilities[
                    "random"
                ].sum() == pytest.approx(1)
        except InputError:
            refused += 1
    assert refused > 250
