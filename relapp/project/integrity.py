"""The rules between tables: records belong to known devices, and none precedes its device."""

from collections.abc import Iterator

import numpy as np

from relapp.arrays import Ints, Values, factorize, places
from relapp.project.state import Snapshot
from relapp.tables.rules import Breach
from relapp.tables.table import Table

RECORDS = ("events", "inspections", "tests")
LINKED = (*RECORDS, "gas", "oil")
"""Gas and oil samples may name units that are not in the register: a laboratory sheet is useful by itself."""
_IN_SERVICE = {"events": ("an event", "the event's"), "tests": ("a test", "the test's")}
"""The records that cannot precede commissioning, and how a message names one."""


def device_places(records: Table, devices: Table) -> Ints:
    """For each record, its device's row, or -1."""
    codes, names = factorize(records["device_id"])
    return np.append(places(names, devices["device_id"]), -1)[codes]


def _day(dates: Values) -> Values:
    return dates.astype("datetime64[D]")


def cross_breaches(rows: Table, snapshot: Snapshot) -> Iterator[Breach]:
    """What is wrong with putting these rows into the project."""
    found = []
    devices = snapshot.table("devices")
    if rows.kind in RECORDS:
        place = device_places(rows, devices)
        remedy = (
            "Add it to the devices (--add-devices), or correct the identifier."
            if len(devices)
            else "Import the devices first or with this file, or add those that it names (--add-devices)."
        )
        found.append(Breach(place < 0, "device_id", f"is an unknown device. {remedy}"))
        if rows.kind in _IN_SERVICE and len(devices):
            early = (place >= 0) & (_day(rows["date"]) < _day(devices["commissioned"])[place])
            found.append(
                Breach(
                    early,
                    "date",
                    "is before the device was commissioned. Correct this date, or the device's.",
                )
            )
    elif rows.kind == "devices" and len(rows):
        for kind, (one, its) in _IN_SERVICE.items():
            if not len(records := snapshot.table(kind)):
                continue
            place = device_places(records, rows)
            early = np.zeros(len(rows), dtype=bool)
            early[place[(place >= 0) & (_day(records["date"]) < _day(rows["commissioned"])[place])]] = True
            reason = f"is after {one} of this device. Correct this date, or {its}."
            found.append(Breach(early, "commissioned", reason))
    return (breach for breach in found if breach.rows.any())
