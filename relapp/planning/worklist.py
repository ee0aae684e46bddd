"""The devices in service, each with its risk, the cause of it, and what to do."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize
from relapp.life.lifetimes import Categories, Covariate
from relapp.progress import checkpoint
from relapp.wording import counted, number

MOST_CAUSES = 3
RAISED, NOTABLE, HIGH = 1.15, 1.5, 2.0
"""Multiples of the type's average: a factor worth naming, a risk worth inspecting, and one to replace."""
INVESTIGATE, REPAIR, RESAMPLE, REPLACE, INSPECT, ROUTINE = ACTIONS = (
    "Investigate now",
    "Repair now",
    "Resample the oil",
    "Replace",
    "Inspect and test",
    "Routine",
)
URGENT = (INVESTIGATE, REPAIR)


@dataclass(frozen=True)
class Worklist:
    """One array for each column. A number that cannot be known is NaN."""

    name: Values
    type: Values
    substation: Values
    group: Values
    age: Floats
    grade: Values
    """The latest health grade, where that is serious or worse."""
    expected: Floats
    """Failures within the horizon."""
    if_new: Floats
    relative: Floats
    """Its expected cost of failures, or else their number, against the average of its type."""
    cause: Values
    due: Flags
    """Past the type's replacement age."""
    failure_cost: Floats
    replacement_cost: Floats
    risk: Floats
    """Probability times the cost of a failure."""
    gas_unit: Ints
    """Its place in the gas analysis, or -1."""
    gas_status: Floats

    @staticmethod
    def blank(size: int) -> "Worklist":
        empty: dict[Any, Any] = {Values: None, Floats: np.nan, Flags: False, Ints: np.int64(-1)}
        columns: list[Any] = [np.full(size, empty[field.type]) for field in fields(Worklist)]
        return Worklist(*columns)

    def __len__(self) -> int:
        return len(self.name)

    def take(self, rows: Flags | Ints | slice) -> "Worklist":
        return Worklist(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def probability(self) -> Floats:
        return np.asarray(-np.expm1(-self.expected))

    @property
    def saving(self) -> Floats:
        """The expected cost of failures that a new device would remove."""
        return np.asarray(np.round(self.expected - self.if_new, 12) * self.failure_cost)

    @property
    def action(self) -> Values:
        high = self.relative >= HIGH
        cases = [
            self.gas_status == 3,
            self.grade.astype(bool),
            self.gas_status == 2,
            high & self.due,
            self.relative >= NOTABLE,
        ]
        return np.asarray(
            np.array(ACTIONS, dtype=object)[np.select(cases, list(range(len(cases))), len(cases))]
        )

    def ranking(self, gas_rank: Floats) -> Ints:
        """Gas status 3 first, then by risk. Ties, and devices with no estimate, go by findings and age."""
        risk = self.probability if np.isnan(self.risk).all() else self.risk
        keys = (
            np.where(self.gas_status == 3, gas_rank, np.inf),
            -np.nan_to_num(risk, nan=-1).astype(np.float32),
            -np.nan_to_num(self.probability, nan=-1).astype(np.float32),
            np.where(self.gas_status == 2, gas_rank, np.inf),
            ~self.grade.astype(bool),
            -np.nan_to_num(self.age, nan=-1),
        )
        checkpoint()
        return np.lexsort(keys[::-1])


def grade_name(score: float, scores: Mapping[str, float]) -> str:
    return next((grade for grade, own in scores.items() if own == score), f"{score:g}")


def _described(name: str, value: float, scores: Mapping[str, float]) -> str:
    if np.isnan(value):
        return f"{name} not read"
    return {
        "age": f"age {counted(value, 'year')}",
        "failure cost": f"failure cost {value:,.0f}",
        "clock": f"{counted(value, 'year')} since maintenance",
        "health": f"health {grade_name(value, scores)}",
        "corrective_count": counted(value, "earlier failure"),
        "preventive_count": counted(value, "preventive job"),
    }.get(name, f"{name} {number(value, 3)}")


def causes(
    factors: Mapping[str, Floats], covariates: Mapping[str, Covariate], scores: Mapping[str, float]
) -> list[str]:
    """For each device, the terms that raise it most above its type's average, each with its factor."""
    words = []
    for name in factors:
        checkpoint()
        values = covariates[name]
        if isinstance(values, Categories):
            codes, said = values.codes, [f"{name} {level}" for level in values.levels]
        else:
            distinct, codes = np.unique(values, return_inverse=True)
            said = [_described(name, value, scores) for value in distinct.tolist()]
        words.append(np.array(said, dtype=object)[codes])
    checkpoint()
    sizes = np.array(list(factors.values()))
    order = np.argsort(-sizes, axis=0, kind="stable")[:MOST_CAUSES]
    top, named = (np.take_along_axis(each, order, 0).T.tolist() for each in (sizes, np.array(words)))
    return [
        "; ".join(f"{word} (×{size:.1f})" for size, word in zip(own, texts, strict=True) if size >= RAISED)
        for own, texts in zip(top, named, strict=True)
    ]


@dataclass(frozen=True)
class Groups:
    """The likeliest to lose a member first."""

    name: Values
    members: Ints
    probability: Floats
    """That at least one member fails: 1 - product(1 - p)."""
    largest: Ints
    """The row of the member that adds most."""


def groups(worklist: Worklist) -> Groups:
    rows = np.flatnonzero(worklist.group.astype(bool) & ~np.isnan(worklist.expected))
    rows = rows[np.argsort(-worklist.expected[rows], kind="stable")]
    codes, names = factorize(worklist.group[rows])
    total = np.bincount(codes, worklist.expected[rows])
    order, first = np.argsort(-total, kind="stable"), np.unique(codes, return_index=True)[1]
    return Groups(names[order], np.bincount(codes)[order], -np.expm1(-total[order]), rows[first[order]])
