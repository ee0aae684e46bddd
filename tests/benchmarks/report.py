"""The sample's summary against its full report, each from the project's file to a PDF."""

import tempfile
from pathlib import Path

from measuring import RELAPP, process, show
from relapp.studies.sample.project import write_sample

with tempfile.TemporaryDirectory() as folder:
    path, pdf = Path(folder) / "sample.relapp", Path(folder) / "report.pdf"
    write_sample(path).close()
    # In turns, so that a slow spell of the machine falls on both alike.
    turns = [
        [process(RELAPP, "report", path, "--preset", name, "--pdf", pdf)[0] for name in ("summary", "full")]
        for _ in range(5)
    ]
summary, full = map(min, zip(*turns, strict=True))
show("The sample's summary, as a PDF", summary, "The full report", full, "It should be over 3")
