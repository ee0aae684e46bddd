"""The devices in service, each with its risk, the cause of it, and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize
from relapp.progress import checkpoint

NOTABLE, HIGH = 1.5, 2.0
"""The multiples of its type's average risk at which a device is worth inspecting, and worth replacing."""
INVESTIGATE, REPAIR, RESAMPLE, TREAT, REPLACE, INSPECT, ROUTINE = ACTIONS = (
    "Investigate now",
    "Repair now",
    "Resample the oil",
    "Treat the oil",
    "Replace",
    "Inspect and test",
    "Routine",
)
URGENT = (INVESTIGATE, REPAIR)
DEFERRED = "Deferred"


@dataclass(frozen=True)
class Listing:
    """What the records say of the devices in service: one array for each column, with NaN for unknown."""

    name: Values
    type: Values
    """The type is None for a unit that is known only by its gas samples."""
    substation: Values
    group: Values
    age: Floats
    grade: Values
    """The latest health grade is given where it is serious or worse."""
    failure_cost: Floats
    replacement_cost: Floats
    gas_unit: Ints
    """Each device's most urgent unit in the gas analysis, or -1."""
    gas_status: Floats
    """The highest of its compartments."""
    priority: Floats
    active: Flags
    """Whether its priority is to act: it has an active fault, and its probability does not hold."""
    watched: Flags
    poor_oil: Flags
    deferred_until: Values
    deferred_for: Values
    """The date and the reason of a deferral that stands; None for a device that has none."""


@dataclass(frozen=True)
class Assessment:
    """What one type's model says of that type's rows of the listing."""

    rows: Ints
    expected: Floats
    probability: Floats
    if_new: Floats
    relative: Floats
    cause: Values
    replacement_age: Floats
    due: Flags


@dataclass(frozen=True)
class Worklist(Listing):
    """The listing with each device's risk. A device that no model covers has NaN."""

    expected: Floats
    """The failures expected within the horizon."""
    probability: Floats
    """The probability of at least one."""
    if_new: Floats
    """The failures expected of a new device in its place."""
    relative: Floats
    """Its expected cost of failures, or else their number, as a multiple of its type's average."""
    cause: Values
    replacement_age: Floats
    """Its own best age for replacement: infinite if it should run to failure, NaN if unknown."""
    due: Flags
    """Whether it is past its replacement age."""
    risk: Floats
    """Its probability times the cost of a failure."""

    @staticmethod
    def of(listing: Listing, assessments: Sequence[Assessment]) -> "Worklist":
        """Join the assessments to the listing. A device with no failure cost is priced at the median."""

        def gathered(name: str, missing: object) -> Any:
            column = np.full(len(listing.name), missing)
            for each in assessments:
                column[each.rows] = getattr(each, name)
            return column

        numbers = dict.fromkeys(("expected", "probability", "if_new", "relative", "replacement_age"), np.nan)
        unknown = numbers | {"cause": None, "due": False}
        columns = {name: gathered(name, missing) for name, missing in unknown.items()}
        priced = listing.failure_cost[listing.failure_cost > 0]
        usual = np.median(priced) if len(priced) else np.nan
        cost = np.where(np.isnan(listing.failure_cost) | np.isnan(usual), usual, listing.failure_cost)
        return Worklist(**vars(listing), **columns, risk=columns["probability"] * cost)

    def __len__(self) -> int:
        return len(self.name)

    def take(self, rows: Flags | Ints | slice) -> "Worklist":
        return Worklist(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def saving(self) -> Floats:
        """The expected cost of failures that a new device would remove."""
        return np.asarray(np.round(self.expected - self.if_new, 12) * self.failure_cost)

    @property
    def deferred(self) -> Flags:
        return self.deferred_until.astype(bool)

    @property
    def action(self) -> Values:
        return np.where(self.deferred, DEFERRED, self.need)

    @property
    def need(self) -> Values:
        """The action that each device calls for, whether or not it is deferred."""
        high = self.relative >= HIGH
        cases = [
            self.active,
            self.grade.astype(bool),
            self.watched,
            self.poor_oil,
            high & self.due,
            self.relative >= NOTABLE,
        ]
        return np.asarray(
            np.array(ACTIONS, dtype=object)[np.select(cases, list(range(len(cases))), len(cases))]
        )

    def ranking(self, gas_rank: Floats) -> Ints:
        """The rows in order of urgency: active faults, the seriously graded, the rest, and the deferred.

        Within each they go by risk. Ties go by findings and age.
        """
        risk = self.probability if np.isnan(self.risk).all() else self.risk
        keys = (
            self.deferred,
            np.where(self.active, gas_rank, np.inf),
            ~self.grade.astype(bool),
            -np.nan_to_num(risk, nan=-1).astype(np.float32),
            -np.nan_to_num(self.probability, nan=-1).astype(np.float32),
            -np.nan_to_num(self.expected, nan=-1).astype(np.float32),
            np.where(self.watched, gas_rank, np.inf),
            ~self.poor_oil,
            -np.nan_to_num(self.priority),
            -np.nan_to_num(self.age, nan=-1),
        )
        checkpoint()
        return np.lexsort(keys[::-1])


@dataclass(frozen=True)
class Groups:
    """The groups of devices that depend on each other, the likeliest to lose a member first.

    Those with an active fault lead, and such a member counts as the one that adds most.
    """

    name: Values
    members: Ints
    probability: Floats
    """The probability that at least one member fails: 1 - product(1 - p)."""
    largest: Ints
    """The row of the member that adds most."""


def groups(worklist: Worklist) -> Groups:
    rows = np.flatnonzero(worklist.group.astype(bool) & ~np.isnan(worklist.expected))
    rows = rows[np.lexsort((-worklist.probability[rows], ~worklist.active[rows]))]
    codes, names = factorize(worklist.group[rows])
    total = np.bincount(codes, -np.log1p(-np.minimum(worklist.probability[rows], 1 - 1e-16)))
    first = np.unique(codes, return_index=True)[1]
    order = np.lexsort((-total, ~worklist.active[rows[first]]))
    return Groups(names[order], np.bincount(codes)[order], -np.expm1(-total[order]), rows[first[order]])


def usual_costs(stated: Floats, types: Ints, fallback: float | None) -> tuple[Floats, Floats]:
    """Each device's cost, and each type's: the median of those stated, or else `fallback`.

    `types` numbers the types from 0, with -1 for a device that has none and so gets no cost.
    """
    known = [stated[(types == code) & ~np.isnan(stated)] for code in range(types.max(initial=-1) + 1)]
    usual = np.array([np.median(each) if len(each) else fallback or np.nan for each in known])
    return np.where(np.isnan(stated), np.append(usual, np.nan)[types], stated), usual
