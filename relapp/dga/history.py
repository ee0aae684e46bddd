"""Samples as histories: which come from a monitor, which are spikes, and where the oil was treated."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.gases import JUDGED, detected
from relapp.progress import SILENT, Progress

MONITOR_SPACING = 1.0
NEIGHBOURS = 7.0
"""Days within which two of a monitor's readings belong to one run."""
SPIKE = 3.0
LEAST_SPIKE = {"H2": 10.0, "C2H2": 1.0, "CO": 50.0, "CO2": 500.0}
"""µL/L by which a spike must stand out; 5 for the other gases."""
TREATED_FALL, TREATED_FROM = 0.3, 20.0
"""Oil treatment is proposed where two gases fall below this share of a level at least this high."""
MERGED_JUMPS, MERGED_SHARE = 3, 0.3
"""A history is of merged units if it jumps so often, both ways, and in this share of its steps."""


@dataclass(frozen=True)
class Samples:
    """In order of unit and time. A sample with no time stands alone."""

    unit: Ints
    day: Floats
    stored: Mapping[str, Floats]
    """As a table holds them: below detection is minus the limit, or minus infinity, and NaN is not measured.
    """
    treated: Floats
    """1 if the oil was treated before this sample, 0 if it was not, NaN if nobody said."""

    def __len__(self) -> int:
        return len(self.unit)


@dataclass(frozen=True)
class Histories:
    samples: Samples
    stored: Mapping[str, Floats]
    """With each spike replaced by the reading before it."""
    monitored: Flags
    spike: Flags
    proposed: Flags
    """Where the gases fell as they do after oil treatment, and the data do not say."""
    merged: Flags
    """The samples of a history that jumps back and forth, as when several units bear one name."""
    run: Ints
    """Changes and rates are taken only within a run: one unit, between treatments."""

    @cached_property
    def levels(self) -> dict[str, Floats]:
        return {gas: detected(values) for gas, values in self.stored.items()}

    @cached_property
    def treated(self) -> Flags:
        return np.asarray(self.proposed | (self.samples.treated == 1))


def starts_of(groups: Ints) -> Ints:
    """Where each group of equal neighbours begins."""
    return np.flatnonzero(np.diff(groups, prepend=groups[:1] - 1))


def group_medians(groups: Ints, values: Floats) -> Floats:
    """Of each group of equal neighbours; `groups` never falls."""
    starts = starts_of(groups)
    if len(starts) == len(groups):
        return values
    sizes = np.diff(starts, append=len(groups))
    found = values[starts]
    # Groups of one size are one matrix, whose rows sort far faster than the whole does.
    for size in np.unique(sizes[sizes > 1]):
        chosen = sizes == size
        found[chosen] = np.median(values[starts[chosen, None] + np.arange(size)], axis=1)
    return found


def _monitored(samples: Samples, gap: Floats) -> Flags:
    """A monitor's unit may hold laboratory samples too: those have no reading near them."""
    spaced = np.flatnonzero(gap > 0)
    owner = samples.unit[spaced]
    starts = starts_of(owner)
    often = group_medians(owner, np.round(gap[spaced], 6)) <= MONITOR_SPACING
    monitors = owner[starts][often & (np.diff(starts, append=len(owner)) >= 2)]
    near = gap <= NEIGHBOURS
    return np.isin(samples.unit, monitors) & (near | np.roll(near, -1))


def _despiked(gas: str, stored: Floats, samples: Samples, monitored: Flags) -> tuple[Floats, Ints]:
    """A spike is one reading far above, or far below, two neighbours that agree."""
    rows = np.flatnonzero(monitored & ~np.isnan(stored))
    level, unit = detected(stored[rows]), samples.unit[rows]
    low, high = np.minimum(level[:-2], level[2:]), np.maximum(level[:-2], level[2:])
    middle, least = level[1:-1], LEAST_SPIKE.get(gas, 5.0)
    out = (middle > np.maximum(SPIKE * high, high + least)) | (middle < np.minimum(low / SPIKE, low - least))
    close = (unit[:-2] == unit[2:]) & (samples.day[rows[2:]] - samples.day[rows[:-2]] <= 2 * NEIGHBOURS)
    places = np.flatnonzero(out & close & (high <= 2 * low + least))
    # Between two spikes a sound reading looks like a dip; of neighbouring suspects the first is blamed.
    places = places[np.diff(places, prepend=-2) > 1]
    cleaned = stored.copy() if len(places) else stored
    if len(places):
        cleaned[rows[places + 1]] = stored[rows[places]]
    return cleaned, rows[places + 1]


def _jumping(unit: Ints, falls: Flags, rises: Flags) -> Flags:
    """The samples of the units whose gases fall and rise too often for oil treatment to be the cause."""
    jumps = np.flatnonzero(falls | rises)
    turned = jumps[1:][(np.diff(unit[jumps]) == 0) & (falls[jumps[1:]] != falls[jumps[:-1]])]
    steps = np.bincount(unit) - 1
    turns = np.bincount(unit[turned], minlength=len(steps))
    return np.asarray((turns + 1 >= np.maximum(MERGED_JUMPS, MERGED_SHARE * steps))[unit])


def read_histories(samples: Samples, progress: Progress = SILENT) -> Histories:
    gap = np.diff(samples.day, prepend=np.nan)
    gap[starts_of(samples.unit)] = np.nan
    monitored = _monitored(samples, gap)
    stored, spike = dict(samples.stored), np.zeros(len(samples), dtype=bool)
    fell, rose = np.zeros((2, len(samples)), dtype=np.int64)
    for gas in JUDGED:
        progress.check()
        stored[gas], rows = _despiked(gas, stored[gas], samples, monitored)
        spike[rows] = True
        level = detected(stored[gas])
        fell[1:] += (level[:-1] >= TREATED_FROM) & (level[1:] < TREATED_FALL * level[:-1])
        rose[1:] += (level[1:] >= TREATED_FROM) & (level[:-1] < TREATED_FALL * level[1:])
    falls = (fell >= 2) & ~np.isnan(gap) & np.isnan(samples.treated)
    merged = _jumping(samples.unit, falls, (rose >= 2) & ~np.isnan(gap))
    proposed = falls & ~merged
    run = np.cumsum(np.isnan(gap) | proposed | (samples.treated == 1))
    return Histories(samples, stored, monitored, spike, proposed, merged, run)
