"""Each device's failures and age in the years ahead, if it is kept and if a new unit takes its place."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.planning.hazards import Hazards

VALUED = 20
"""The years of remaining life over which a replacement's savings count."""
_STEP = 4
"""Beyond a scenario's end, failures only weigh in a value, and are found every so many years."""


@dataclass(frozen=True)
class Ageing:
    """Arrays of (years, devices): from today for the unit that is `kept`, from its start for a `new` one."""

    kept: Floats
    new: Floats
    """The failures expected in each year, those of a failed unit's successors included."""
    kept_lasts: Floats
    new_lasts: Floats
    """The chance that this same unit is in place at each year's start: 1 where failures are repaired."""
    successor_lasts: Floats
    """The same for a unit put in at a failure, in the middle of the year before."""
    age: Floats
    """Today's, for each device; NaN where it is not known."""

    @staticmethod
    def joined(parts: Sequence["Ageing"]) -> "Ageing":
        return Ageing(
            *(np.concatenate([getattr(p, field.name) for p in parts], axis=-1) for field in fields(Ageing))
        )

    def failures(self, year: int, since: Ints) -> Floats:
        """In one year, of devices last replaced at the start of the years `since`, with -1 for never."""
        return _chosen(self.kept, self.new, year, since)

    def successors(self, year: int, since: Ints, failures: Floats) -> tuple[Floats, Floats]:
        """At a year's start: the chance that the unit of `since` is still in place, and for each earlier year
        the chance that the one in place was put in at a failure in it. `failures` has a row for each year.
        """
        lasts = _chosen(self.kept_lasts, self.new_lasts, year, since)
        put_in = failures[:year] * self.successor_lasts[:year][::-1] * (np.arange(year)[:, None] >= since)
        return lasts, put_in * ((1 - lasts) / np.maximum(put_in.sum(axis=0), 1e-300))

    def own_age(self, year: int, since: Ints) -> Floats:
        """At a year's start, of the unit that was there today or was put in by plan."""
        return np.where(since < 0, self.age + year, year - since)

    def mean_age(self, year: int, since: Ints, failures: Floats) -> Floats:
        lasts, put_in = self.successors(year, since, failures)
        return np.asarray(lasts * self.own_age(year, since) + (year - 0.5 - np.arange(year)) @ put_in)


def _chosen(kept: Floats, new: Floats, year: int, since: Ints) -> Floats:
    found, replaced = kept[year].copy(), np.flatnonzero(since >= 0)
    found[replaced] = new[year - since[replaced], replaced]
    return np.asarray(found)


def ageing(hazards: Hazards, age: Floats, years: int) -> Ageing:
    """For a scenario of so many years."""
    ends = np.arange(years + VALUED + 1)
    known = np.append(ends[:years], ends[years::_STEP])
    so_far = np.array([hazards.expected(float(end)) for end in known.tolist()])
    kept = np.repeat(np.diff(so_far, axis=0) / np.diff(known)[:, None], np.diff(known), axis=0)
    new = np.diff([np.zeros(len(age)), *(hazards.if_new(float(end)) for end in ends[1:].tolist())], axis=0)
    lasts = [np.ones((years + 1, len(age)))] * 3
    if hazards.renews:
        rate = hazards.new_factor * hazards.working
        lasts = [
            np.array([1 - hazards.probability(float(end)) for end in range(years + 1)]),
            *(
                np.exp(-np.outer(hazards.baseline_at(np.arange(years + 1.0) + half), rate))
                for half in (0.0, 0.5)
            ),
        ]
    return Ageing(np.maximum(kept, 0), np.maximum(new, 0), lasts[0], lasts[1], lasts[2], age)
