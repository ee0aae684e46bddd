"""The parts of the bootstrap and the build that need no installing."""

import re
from pathlib import Path

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.fixture(autouse=True)
def scripts(monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)


def test_lowest_installs_every_lower_bound_in_an_environment_of_its_own(monkeypatch, tmp_path):
    import bootstrap

    (tmp_path / "pyproject.toml").write_bytes((PACKAGING.parent / "pyproject.toml").read_bytes())
    (tmp_path / ".venv-lowest").mkdir()
    commands = []
    monkeypatch.setattr(bootstrap, "ROOT", tmp_path)
    monkeypatch.setattr(bootstrap, "missing_packages", list)
    monkeypatch.setattr(bootstrap, "quietly", lambda *command: not commands.append(command))
    monkeypatch.setattr(bootstrap.subprocess, "call", lambda command, cwd: commands.append(command))
    assert bootstrap.main(["test", "--lowest", "tests/life"]) == 0
    *_, install, tests = commands
    versions = bootstrap.lowest_versions()
    assert all(re.fullmatch(r"[\w-]+==[\d.]+(;.*)?", each) for each in versions), "each needs a lower bound"
    assert set(versions) < set(install) and "--constraint" not in install
    assert ".venv-lowest" in tests[0] and tests[-1] == "tests/life" and "--lowest" not in tests


def test_the_gnu_licences_are_whole_on_a_system_that_has_none(monkeypatch, tmp_path):
    for tool in ("PyInstaller", "spdx"):
        pytest.importorskip(tool, reason="the build's tools are not installed")
    import licences

    monkeypatch.setattr(licences, "COMMON", tmp_path)
    text = " ".join(licences.notices([]).split())
    for title in (
        "GNU GENERAL PUBLIC LICENSE Version 3, 29 June 2007",
        "GNU LESSER GENERAL PUBLIC LICENSE Version 3, 29 June 2007",
        "GNU LESSER GENERAL PUBLIC LICENSE Version 2.1, February 1999",
    ):
        assert title in text
    assert text.count("END OF TERMS AND CONDITIONS") >= 2
