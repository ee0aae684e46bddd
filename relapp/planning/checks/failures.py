"""Checks on what a failure is: found by a test, the end of its unit, or purged with it from the register."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.life.episodes import YEAR, Fleet
from relapp.planning.checks.signs import SAME_VISIT, Sign, found_by_tests
from relapp.planning.exposure import SHAPES, exposure_of, watched_failures
from relapp.wording import counted, number

RETIRED_WITHIN = 90
"""A device that is retired within so many days of a failure was ended by it."""
CLEARLY_BETTER = 4.0
"""The gain in log-likelihood by which a clock restarted at each failure must beat the age."""
DECADES_WATCHED, OLD_AGE = 20, 28
"""A fleet watched for so many years, with devices of this age, should have retired some."""


def hidden_failures(fleet: Fleet) -> Sign | None:
    """Failures that fall on the days of routine tests, far more often than chance would have it."""
    from scipy.special import betainc

    since, watched = found_by_tests(fleet), watched_failures(fleet)
    at_tests, total = np.flatnonzero(watched & ~np.isnan(since)), int(watched.sum())
    if len(at_tests) < max(4, 0.2 * total):
        return None
    days_watched = np.maximum(fleet.end - fleet.start, 0).sum()
    by_chance = min(len(fleet.preventive.keys) * (2 * SAME_VISIT + 1) / days_watched, 1)
    if (
        len(at_tests) < 3 * by_chance * total
        or betainc(len(at_tests), total - len(at_tests) + 1, by_chance) > 1e-4
    ):
        return None
    # A job that is logged with each repair is no routine test: it comes early, or is the only kind there is.
    gaps = np.diff(fleet.preventive.day)[np.diff(fleet.preventive.device) == 0]
    waited = float(np.median(fleet.failures.day[at_tests] - since[at_tests]))
    if len(fleet.preventive.keys) < 1.2 * len(at_tests) or (
        len(gaps) >= 10 and waited < 0.7 * np.median(gaps)
    ):
        return None
    return Sign(
        "hidden-failures",
        f"{len(at_tests):,} of {counted(total, 'failure')} are dated at a test or preventive job, so they "
        "seem "
        f"to have lain hidden until then, for up to {number(waited / YEAR, 2)} years as a rule.",
        "Each is taken to have happened at some time between that test and the one before.",
        failures=at_tests,
    )


def ended_by_failure(fleet: Fleet, retired: Floats) -> Flags:
    """Which devices were retired at, or soon after, their last failure."""
    last = fleet.failures.last_day(np.arange(len(retired)), fleet.end, np.full(len(retired), -np.inf))
    return np.asarray(retired - last <= RETIRED_WITHIN)


def failure_ends_unit(fleet: Fleet, retired: Floats) -> Sign | None:
    """Most failures retire their unit; or the time since the last failure explains them better than age."""
    treatment = (
        "A failed unit is taken to be replaced by a new one, in the forecast, the spares and the budget."
    )
    watched, ended = watched_failures(fleet), ended_by_failure(fleet, retired)
    total = int(watched.sum())
    if ended.sum() >= max(3, total / 2):
        message = (
            f"{ended.sum():,} of {counted(total, 'failure')} were followed by the retirement of the unit."
        )
        return Sign("failure-ends-unit", message, treatment, np.flatnonzero(ended))
    if total < 20 or fleet.unseen_since is not None:
        return None
    # The earliest failures may be strays from before the records began, so both clocks are judged after them.
    begun = float(np.quantile(fleet.failures.day[watched], 0.02))
    aged, restarted = (
        exposure_of(replace(fleet, renews=renews)).between(begun, np.inf).profile()
        for renews in (None, np.ones(len(retired), dtype=bool))
    )
    wears_out = (
        restarted.max() - np.interp(1.0, SHAPES, restarted) > CLEARLY_BETTER
        and SHAPES[restarted.argmax()] > 1
    )
    if not wears_out or restarted.max() - aged.max() < CLEARLY_BETTER:
        return None
    message = (
        "After a failure, devices fail as seldom as new ones do, so the unit seems to be replaced under the "
        "same identifier."
    )
    return Sign("failure-ends-unit", message, treatment, failures=np.flatnonzero(watched))


def survivors_only(fleet: Fleet, retired: Floats, as_of: float) -> Sign | None:
    """Decades of records in which no device was ever retired."""
    ages = (as_of - fleet.commissioned[~np.isnan(fleet.commissioned)]) / YEAR
    watched = (as_of - fleet.start.min(initial=as_of)) / YEAR
    if np.isfinite(retired).any() or len(ages) < 30 or watched < DECADES_WATCHED or ages.max() < OLD_AGE:
        return None
    return Sign(
        "survivors-only",
        f"No device was ever retired in {watched:.0f} years of records. If units that were scrapped or "
        "replaced "
        "have been deleted from the register, their failures went with them.",
        "Nothing can bring those back, so the failure rates and the forecast may be much too low. Add the "
        "retired units and their failures, if they can be found.",
        np.flatnonzero(as_of - fleet.commissioned >= OLD_AGE * YEAR),
    )
