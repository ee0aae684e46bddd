import json
import os
import sys
from pathlib import Path

import pytest

# Qt's offscreen platform finds no fonts on Windows.
if sys.platform != "win32":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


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
