"""A large project's Overview, kept in its file so that the next opening shows it at once.

It is believed only for the very data, settings and program that made it.
"""

import dataclasses
import hashlib
import json
import sys
import zlib
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from relapp.project.copies import LEAST_ROWS, column_bytes
from relapp.project.project import Project
from relapp.project.state import Snapshot
from relapp.report import charts, document
from relapp.report.document import Section
from relapp.report.plan import faults
from relapp.studies import codec
from relapp.studies.records import today

NAME = "overview"
_PARTS = {
    name: part
    for module in (charts, document, faults)
    for name, part in vars(module).items()
    if isinstance(part, type) and dataclasses.is_dataclass(part)
}
"""All that a kept section can be built of: plain descriptions, with no behaviour of their own."""


def _encoded(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        fields = {field.name: _encoded(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"part": type(value).__name__, "fields": fields}
    if isinstance(value, np.ndarray):
        return {"texts": _encoded(value.tolist())} if value.dtype.kind in "OU" else codec.encode(value)
    if isinstance(value, tuple | list):
        return [_encoded(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _decoded(data: Any) -> Any:
    if isinstance(data, list):
        return tuple(map(_decoded, data))
    if not isinstance(data, dict):
        return data
    if "part" in data:
        return _PARTS[data["part"]](**{name: _decoded(each) for name, each in data["fields"].items()})
    return (
        np.array(data["texts"], dtype=object)
        if "texts" in data
        else codec.decode(np.typing.NDArray[Any], data)
    )


@cache
def _program() -> str:
    """Changes with any file of the program, whether or not its version number does."""
    folders = (Path(str(resources.files(name))) for name in ("relapp", "relapp_resources"))
    files = (
        [Path(sys.executable)]
        if getattr(sys, "frozen", False)
        else sorted(path for folder in folders for path in folder.rglob("*.*") if path.suffix != ".pyc")
    )
    return str([(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)])


def is_large(snapshot: Snapshot) -> bool:
    return sum(map(len, snapshot.tables.values())) >= LEAST_ROWS


def _source(snapshot: Snapshot) -> str | None:
    """A digest of all that the Overview follows from, or None for a project that is quick anyway."""
    if not is_large(snapshot):
        return None
    if NAME not in snapshot.derived:
        sums = {
            kind: [
                repr(table.columns),
                *(
                    zlib.crc32(part)
                    for each in (table.keys, *(table[c.name] for c in table.columns))
                    for part in column_bytes(each)
                ),
            ]
            for kind, table in snapshot.tables.items()
        }
        whole = json.dumps(
            [_program(), sums, dict(snapshot.revisions), dict(snapshot.documents)], sort_keys=True
        )
        snapshot.derived[NAME] = hashlib.sha256(whole.encode()).hexdigest()
    return str(snapshot.derived[NAME])


def keep_overview(project: Project, snapshot: Snapshot, section: Section) -> None:
    if (source := _source(snapshot)) is not None:
        project.keep(NAME, source, json.dumps([today(), _encoded(section)]).encode())


def kept_overview(project: Project, snapshot: Snapshot) -> tuple[Section, bool] | None:
    """The Overview as it was kept, and whether that was today: if not, more may be overdue by now."""
    if (source := _source(snapshot)) is None or (kept := project.kept(NAME, source)) is None:
        return None
    try:
        day, data = json.loads(kept)
        section = _decoded(data)
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
    return (section, day == today()) if isinstance(section, Section) else None
