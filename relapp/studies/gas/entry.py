"""One gas sample, typed or pasted: its diagnosis before it is kept, and the edit that keeps it."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relapp.dga.gases import FIVE, MEASURED
from relapp.errors import InputError
from relapp.project.edits import write_cells
from relapp.project.state import Edit, Snapshot
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_grid
from relapp.reading.step1_open.files import open_text
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas
from relapp.studies.gas.data import UNNAMED
from relapp.studies.gas.review import of_devices
from relapp.tables.conversion import harmonised
from relapp.tables.text import as_text
from relapp.wording import counted, listed

Typed = Mapping[str, str]
"""The text of each of a sample's columns."""
_VALUE = r"<\s*[\d.,]+|[\d.,]+|n\.?d\.?|-"


def pasted_sample(text: str, first: str = MEASURED[0]) -> dict[str, str]:
    """Read a sample from bare values, which fill the gases in order from `first`; from a gas and its value on
    each line; or from a row under its headers.
    """
    cells = re.split(r"\t|\r?\n|;" if re.search(r"[\t\n;]", text.strip()) else r",?\s+", text.strip("\r\n "))
    cells = cells[0].split(",") if len(cells) == 1 and cells[0].count(",") > 1 else cells
    cells = [cell.strip() for cell in cells]
    if all(not cell or re.fullmatch(_VALUE, cell, re.I) for cell in cells):
        gases = MEASURED[MEASURED.index(first) :]
        if len(cells) > len(gases) or ("\n" in text.strip() and re.search("[\t;]", text)):
            raise InputError(f"That is not one value for each of {listed(gases, 9)}. Paste one sample.")
        return dict(zip(gases, cells, strict=False))
    pairs = [
        re.fullmatch(rf"(.+?)[\s:=;]+({_VALUE})\s*(ppm|[µμu]l/l)?", line.strip(), re.I)
        for line in text.splitlines()
        if line.strip()
    ]
    if all(pairs):
        named = [pair for pair in pairs if pair]
        text = "\n".join("\t".join(pair[part].replace("\t", " ") for pair in named) for part in (1, 2))
    table = harmonised(read_grid(open_text(text), ReadOptions(kind="gas")).settled())[0]
    if len(table) != 1:
        raise InputError(f"That is {counted(len(table), 'sample')}. Paste one, or import them all.")
    wanted = ("device_id", "date", "compartment", "fluid", *MEASURED)
    return {name: as_text(table[name], table.column(name).type)[0] for name in wanted if table.has(name)}


def _added(snapshot: Snapshot, typed: Typed) -> Edit:
    if not any(typed.get(gas, "").strip() for gas in FIVE):
        raise InputError(f"Type or paste at least one of {listed(FIVE, last='or')}.")
    return write_cells(
        snapshot, "gas", np.zeros(0, dtype=np.int64), {name: [text] for name, text in typed.items()}
    )


def try_sample(snapshot: Snapshot, typed: Typed) -> tuple[GasAnalysis, int]:
    """Judge the sample with its device's other samples, and return the analysis and the sample's row."""
    name = typed.get("device_id", "").strip() or UNNAMED
    snapshot = of_devices(snapshot, np.array([name], dtype=object))
    edit = _added(snapshot, {**typed, "device_id": name})
    analysis = analyse_gas(snapshot.after(edit))
    return analysis, int(np.argmax(analysis.data.table.keys))


def add_sample(snapshot: Snapshot, typed: Typed) -> Edit:
    name = typed.get("device_id", "").strip()
    if not name:
        raise InputError("Name the transformer, so that its later samples can be compared with this one.")
    analysis, row = try_sample(snapshot, typed)
    unit = analysis.data.samples.unit[row]
    if (analysis.data.samples.day[analysis.data.rows(unit)] == analysis.data.samples.day[row]).sum() > 1:
        raise InputError(
            f"{analysis.data.names[unit]} has a sample of {typed['date']} already. Change the date, or edit "
            "that "
            "sample under Devices."
        )
    return replace(_added(snapshot, typed), label=f"Add a sample of {name}")
