import json
import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

# The tests run side by side, one to a core, and NumPy's own threads would only fight them.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# Qt's offscreen platform finds no fonts on Windows.
if sys.platform != "win32":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_collection_modifyitems(items):
    """The random walks are the longest tests, so they start first while the other cores take the rest."""
    items.sort(key=lambda item: "random_walk_leaves" not in item.name)


@pytest.fixture(scope="session")
def shared():
    """The reference data, which may not be copied into the project."""
    if not SHARED.is_dir():
        message = f"the reference data are not at {SHARED}"
        pytest.fail(message) if os.environ.get("CI") == "true" else pytest.skip(message)
    return SHARED


@pytest.fixture(scope="session")
def references(shared):
    return json.loads((shared / "life" / "references.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def papers():
    return Path(__file__).resolve().parents[1] / "resources" / "relapp_resources" / "papers"


@pytest.fixture(autouse=True)
def log_file(tmp_path, monkeypatch):
    """An error that relapp did not expect is logged, not raised. Here it fails the test."""
    path = tmp_path / "unexpected.log"
    monkeypatch.setattr("relapp.log.log_path", lambda: path)
    yield path
    assert not path.exists(), path.read_text(encoding="utf-8")


@pytest.fixture
def run(capsys):
    """Runs a command in this process."""
    from relapp_ui.entry import main

    def run(*arguments, code=0):
        found = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert found == code, err
        data = json.loads(out, parse_constant=pytest.fail) if "--json" in arguments and out else None
        return SimpleNamespace(out=out, err=err, json=data)

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def sample_master(tmp_path_factory):
    from relapp.studies.sample.project import write_sample

    path = tmp_path_factory.mktemp("sample") / "sample.relapp"
    write_sample(path).close()
    return path


@pytest.fixture
def sample(sample_master, tmp_path):
    return Path(shutil.copy(sample_master, tmp_path / "sample.relapp"))


@pytest.fixture
def snapshot_of():
    """A project's contents from CSV texts."""
    from relapp.project.importing import plan_import
    from relapp.project.state import Snapshot
    from relapp.reading.reader import read_grid
    from relapp.reading.step1_open.files import open_text

    def snapshot_of(*texts):
        plan = plan_import(Snapshot(), [read_grid(open_text(text)) for text in texts])
        for outcome in plan.outcomes:
            outcome.reading.settled()
        return Snapshot().after(plan.edit, 1)

    return snapshot_of
