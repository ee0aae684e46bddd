"""Checks on the register's columns: values written after the failure, and batches that fail alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.life.episodes import YEAR, Fleet, date_of
from relapp.life.lifetimes import Categories, Covariate
from relapp.planning.checks.failures import ended_by_failure
from relapp.planning.checks.signs import Sign
from relapp.planning.exposure import SHAPES, Exposure, exposure_of
from relapp.planning.model.design import MOST_LEVELS
from relapp.wording import counted, percent

DOZENS = 36
BLANK = "(not recorded)"
CLEAR_SCORE = 3.5
"""The standard errors by which batches must fail alike. The statistic is skewed, so this is strict."""


@dataclass(frozen=True)
class Outcomes:
    """What became of each device, beside what its age alone would lead one to expect."""

    fleet: Fleet
    exposure: Exposure
    shape: float
    retired: Floats
    failures: Floats
    expected: Floats
    if_kept: Floats
    """The failures expected had a device that failed for good stayed in service."""

    @staticmethod
    def of(fleet: Fleet, retired: Floats, until: float) -> "Outcomes":
        exposure = exposure_of(fleet)
        shape = exposure.best_shape()
        expected = exposure.expected(shape)
        kept = exposure_of(
            replace(fleet, end=np.where(ended_by_failure(fleet, retired), until, fleet.end), renews=None)
        )
        longer = kept.cumulative(shape) / np.maximum(exposure.cumulative(shape), 1e-12)
        return Outcomes(
            fleet, exposure, shape, retired, exposure.counts, expected, expected * np.maximum(longer, 1)
        )


def _as_levels(values: Covariate) -> Categories:
    """Numbers as their few values or, if they have many, as zero, other and blank."""
    if isinstance(values, Categories):
        return values
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) <= MOST_LEVELS:
        return Categories(np.searchsorted(distinct, values), (*(f"{each:g}" for each in distinct), BLANK))
    return Categories(
        np.where(np.isnan(values), 2, values != 0).astype(np.int64), ("0", "(any but 0)", BLANK)
    )


def _only_casualties(members: Flags, blank: bool, outcomes: Outcomes) -> bool:
    """Whether (nearly) all of these devices failed or were retired, which their own rate cannot explain."""
    from scipy.special import pdtr

    gone = np.isfinite(outcomes.retired)
    unharmed = ~gone & (outcomes.failures == 0)
    size, spared = int(members.sum()), int((members & unharmed).sum())
    if size < 5 or spared > 0.1 * size or members.all():
        return False
    born = outcomes.fleet.commissioned
    first, last = np.nanquantile(born[members], [0.1, 0.9]) if not np.isnan(born[members]).all() else (0, 0)
    peers = ~members & ~((born < first) | (born > last))
    # A make so bad that every one failed, and hardly any other did, would have failed again and again.
    failed = outcomes.failures > 0
    marks_them = failed[members].all() and size >= 0.8 * failed.sum() and (peers & unharmed).sum() >= size
    if marks_them and outcomes.failures[members].mean() < 1.5:
        return True
    if blank and peers.sum() >= 5 and pdtr(spared, size * unharmed[peers].mean()) < 1e-3:
        return True
    own_rate = outcomes.failures[members].sum() / max(outcomes.expected[members].sum(), 1e-9)
    never_failed = int((members & (outcomes.failures == 0)).sum())
    if pdtr(never_failed, np.exp(-own_rate * outcomes.if_kept[members]).sum()) < 1e-4:
        return True
    # A withdrawn make left at about one time. A status such as 'scrapped' gathers those of all years.
    if not gone[members].all() or size < max(8, 0.3 * gone.sum()) or (peers & ~gone).sum() < size / 2:
        return False
    return bool(np.ptp(np.quantile(outcomes.retired[members], [0.1, 0.9])) > 3 * YEAR)


def _spared_until(members: Flags, outcomes: Outcomes) -> tuple[float, float] | None:
    """The day up to which none of these devices failed, and how many should have, if that is dozens."""
    failures = outcomes.exposure.failures
    days = failures.last[members[failures.device]]
    if not len(days):
        others = outcomes.failures.sum() / max(outcomes.expected[~members].sum(), 1e-9)
        expected = float(outcomes.expected[members].sum() * min(others, 1))
        return (np.inf, expected) if expected >= DOZENS else None
    before = outcomes.exposure.between(-np.inf, days.min() - 1).expected(outcomes.shape)[members].sum()
    after = outcomes.exposure.between(days.min() - 1, np.inf).expected(outcomes.shape)[members].sum()
    # Devices that are merely sound go on failing seldom; those marked by hindsight do not.
    long_enough = (
        before >= max(DOZENS, after / 3) and days.min() - np.median(outcomes.fleet.start[members]) > YEAR
    )
    return (
        (float(days.min()), float(before)) if long_enough and before * len(days) / after >= DOZENS else None
    )


def _tallies_failures(values: Covariate, outcomes: Outcomes) -> bool:
    """Whether these numbers follow each device's failures more closely than any cause of them could.

    Devices of one rate still differ by chance, as Poisson counts do. Those with one tally differ less.
    """
    if isinstance(values, Categories):
        return False
    values, counts = np.nan_to_num(values), outcomes.failures
    failed, agree = counts > 0, values == counts
    if min(failed.sum(), (~failed).sum()) >= 5 and min(agree[failed].mean(), agree[~failed].mean()) >= 0.9:
        return True
    # Failures that end a unit, or wait for a test, scatter less than Poisson counts whatever the column.
    fleet = outcomes.fleet
    if fleet.renews is not None or fleet.unseen_since is not None or not np.ptp(counts) or not np.ptp(values):
        return False
    if ended_by_failure(fleet, outcomes.retired).sum() > 0.1 * counts.sum():
        return False
    band = np.searchsorted(np.unique(np.quantile(values, np.linspace(0, 1, MOST_LEVELS))), values)
    means = (np.bincount(band, counts) / np.maximum(np.bincount(band), 1))[band]
    some = means > 0
    scatter = float(np.sum((counts - means)[some] ** 2 / means[some]))
    freedom = int(some.sum()) - len(np.unique(band[some]))
    return bool(
        scatter < freedom - CLEAR_SCORE * np.sqrt(2 * freedom) and np.corrcoef(values, counts)[0, 1] > 0.6
    )


def dates_lost(outcomes: Outcomes) -> Sign | None:
    """The sign of commissioning dates that only devices which failed or were retired are without."""
    undated = np.isnan(outcomes.fleet.commissioned)
    share = outcomes.failures[undated].sum() / max(outcomes.failures.sum(), 1)
    gone = np.isfinite(outcomes.retired)
    if share < 0.1 or undated.sum() < 5 or gone[~undated].all():
        return None
    if gone[undated].mean() < 0.9 and not _only_casualties(undated, True, outcomes):
        return None
    return Sign(
        "filled-in-later",
        f"Of the {counted(int(undated.sum()), 'device')} with no commissioning date, nearly every one has "
        "failed or been retired.",
        f"Their failures, {percent(share)} of all, do not count towards the rate of the devices that have a "
        "date, so that rate and the forecast may be too low. Fill in the dates, even roughly.",
        np.flatnonzero(undated),
    )


def filled_in_later(name: str, values: Covariate, outcomes: Outcomes) -> Sign | None:
    """The sign of a value that only casualties have, or under which none failed though dozens should."""
    column = _as_levels(values)
    treatment = f"The column '{name}' is left out of the models, since it seems to record the outcome."
    expected = np.bincount(column.codes, outcomes.expected)
    failures = outcomes.exposure.failures
    first_failure = np.full(len(expected), np.inf)
    np.minimum.at(first_failure, column.codes[failures.device], failures.last)
    earlier = np.searchsorted(np.sort(failures.last), first_failure)
    unharmed = np.bincount(column.codes, np.isinf(outcomes.retired) & (outcomes.failures == 0))
    sizes = np.bincount(column.codes)
    for code in np.flatnonzero(
        (unharmed <= 0.1 * sizes) | ((expected >= DOZENS / 2) & (earlier >= DOZENS))
    ).tolist():
        members, level = column.codes == code, column.levels[code]
        value = f"no value of '{name}'" if level == BLANK else f"'{level}' under '{name}'"
        devices = counted(int(members.sum()), "device")
        if _only_casualties(members, level == BLANK, outcomes):
            message = f"Of the {devices} with {value}, nearly every one has failed or been retired."
        elif members.any() and (spared := _spared_until(members, outcomes)):
            when = "" if np.isinf(spared[0]) else f" before {date_of(spared[0])}"
            message = f"None of the {devices} with {value} failed{when}, where {spared[1]:,.0f} should have."
        else:
            continue
        return Sign("filled-in-later", message, treatment, np.flatnonzero(members))
    if _tallies_failures(values, outcomes):
        message = (
            f"'{name}' follows each device's number of failures more closely than a cause of them could."
        )
        return Sign("filled-in-later", message, treatment, np.flatnonzero(outcomes.failures))
    return None


def bad_batches(columns: Mapping[str, Covariate], outcomes: Outcomes) -> Sign | None:
    """Devices of one maker and one half-year that fail alike, beyond what the maker and their age explain."""
    makers, born = columns.get("manufacturer"), outcomes.fleet.commissioned
    if not isinstance(makers, Categories) or len(np.unique(makers.codes)) < 2 or outcomes.failures.sum() < 30:
        return None
    # Makes of different lives flatten a pooled shape, so each maker has a scale of its own.
    of_maker = [outcomes.exposure.of_devices(makers.codes == code) for code in np.unique(makers.codes)]
    shape = float(SHAPES[np.sum([each.profile() for each in of_maker], axis=0).argmax()])
    expected = np.sum([each.expected(shape) for each in of_maker], axis=0)
    excess = np.where(np.isnan(born), 0, outcomes.failures - expected)
    keys = makers.codes * 1e6 + np.nan_to_num(born)
    order = np.argsort(keys, kind="stable")
    reach = np.searchsorted(keys[order], keys[order] + YEAR / 2, side="right")

    def among_next(values: Floats) -> Floats:
        """For each device in order, the sum over those of its maker from the half-year after it."""
        return np.asarray(np.cumsum(values)[reach - 1] - np.cumsum(values))

    # Only products of two different devices count, so that one troublesome device makes no batch.
    excess = excess[order]
    products, squares = excess * among_next(excess), excess**2 * among_next(excess**2)
    if products.sum() <= CLEAR_SCORE * np.sqrt(max(squares.sum(), 1e-12)):
        return None
    first = int((excess + among_next(excess)).argmax())
    return Sign(
        "bad-batches",
        "Devices of one maker that were commissioned in the same half-year fail alike, as if they came in "
        "good "
        "and bad batches.",
        "A difference between makers may be the luck of their batches, so its bounds are too narrow. Add a "
        "column that names the batch, if it is known.",
        np.sort(order[first : reach[first]]),
    )
