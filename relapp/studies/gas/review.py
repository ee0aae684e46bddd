"""All that a laboratory's samples say: the gas analysis and the condition, joined in one list of units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, places
from relapp.dga.priority import ACT, WATCH
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, samples_up_to, with_samples
from relapp.studies.gas.condition import Condition, assess_condition
from relapp.studies.gas.data import MAIN_TANK
from relapp.studies.gas.models import GasModels


@dataclass(frozen=True)
class Units:
    """The units with gas samples and the main tanks with only oil tests, the most urgent first."""

    names: Values
    devices: Values
    compartments: Values
    gas_unit: Ints
    """Each one's place in the gas analysis, or -1."""
    priority: Floats
    """NaN with no gas sample."""
    oil: Values
    health_score: Floats
    """The oil's grade and the score are those of a main tank, and stand only in its row."""
    overdue: Flags


@dataclass(frozen=True)
class OilReview:
    gas: GasAnalysis | None
    condition: Condition
    day: float
    """The day by which samples are overdue."""

    @cached_property
    def units(self) -> Units:
        gas, tanks = self.gas, self.condition.names
        order = gas.by_urgency if gas else np.zeros(0, dtype=np.int64)
        names, devices, compartments = (
            (gas.data.names[order], gas.data.devices[order], gas.data.compartments[order])
            if gas
            else [tanks[:0]] * 3
        )
        others = tanks[places(tanks, np.unique(devices[compartments == MAIN_TANK])) < 0]
        names, devices = np.append(names, others), np.append(devices, others)
        compartments = np.append(compartments, np.full(len(others), MAIN_TANK, dtype=object))
        unit = np.append(order, np.full(len(others), -1))
        tank = np.where(compartments == MAIN_TANK, self.condition.places(devices), -1)
        oil, score = (
            np.append(self.condition.oil, np.array([None]))[tank],
            np.append(self.condition.health_score, np.nan)[tank],
        )
        priority = np.append(gas.unit_priority if gas else [], np.nan)[unit]
        late = np.append(gas.overdue(self.day) if gas else [], False).astype(bool)[unit]
        # Where no fault gas gives cause, the worse oil comes first.
        grade = (2 * (oil == "poor") + (oil == "fair")) * ~(priority >= WATCH)
        ranked = np.lexsort((-grade, -np.nan_to_num(priority)))
        return Units(
            *(each[ranked] for each in (names, devices, compartments, unit, priority, oil, score, late))
        )

    @property
    def acting(self) -> Flags:
        """Which of the condition's devices have an active fault, in any compartment."""
        return places(self.condition.names, np.unique(self.units.devices[self.units.priority == ACT])) >= 0


def has_samples(snapshot: Snapshot) -> bool:
    return any(len(snapshot.table(kind)) for kind in ("gas", "oil"))


def of_devices(snapshot: Snapshot, devices: Values) -> Snapshot:
    """Return the snapshot with the gas samples and oil tests of these devices alone."""
    for table in (snapshot.table("gas"), snapshot.table("oil")):
        snapshot = with_samples(snapshot, table.take(places(table["device_id"], devices) >= 0))
    return snapshot


def review_oil(
    snapshot: Snapshot, models: GasModels | None = None, as_of: str | None = None, progress: Progress = SILENT
) -> OilReview:
    """Nothing dated after `as_of` has any effect."""
    if not has_samples(snapshot):
        raise InputError("There are no gas samples. Import a laboratory sheet or a monitor's export first.")
    samples = samples_up_to(snapshot.table("gas"), as_of)
    gas = analyse_gas(with_samples(snapshot, samples), None, models, progress) if len(samples) else None
    progress.report("Grading the oil and the paper")
    day = records.today() if as_of is None else records.day_of(as_of)
    return OilReview(gas, assess_condition(snapshot, as_of), day)
