"""The last guard: plain warnings for a forecast that no model's own interval would show to be doubtful."""

import math
from collections.abc import Iterator

import numpy as np

from relapp.arrays import Floats, Values
from relapp.life.episodes import YEAR, Fleet
from relapp.planning.exposure import SHAPES, exposure_of, failure_ages, watched_failures
from relapp.planning.hazards import Hazards
from relapp.wording import counted, number, percent

RECENT_YEARS = 3
FAR, RUNAWAY = 1.75, 5.0
"""The factors by which next year's forecast, and a later year's, may differ from the recent counts."""
ONE_DEVICE = 0.25
"""The share of a forecast that may rest on one device."""
CLEAR_BEND = 10.0
"""The gain in log-likelihood by which two shapes, for the young and the old, must beat one."""


def recent_rate(fleet: Fleet) -> tuple[int, float]:
    """The failures in the last years of complete records, and the device-years in which they fell."""
    since = fleet.end.max(initial=-np.inf) - RECENT_YEARS * YEAR
    if fleet.coverage is not None:
        recent = exposure_of(fleet).between(since, math.inf)
        return round(recent.count), max(recent.years, 0.0)
    failures = int((watched_failures(fleet) & (fleet.failures.day > since)).sum())
    return failures, float(np.maximum(fleet.end - np.maximum(fleet.start, since), 0).sum() / YEAR)


def _far_from_recent(subject: str, fleet: Fleet, hazards: Hazards, last_year: int) -> Iterator[str]:
    from scipy.special import pdtr, pdtrc

    failures, years = recent_rate(fleet)
    if not years:
        return
    recent = failures / years * len(hazards.factor)
    first, last = (
        float(np.sum(hazards.expected(year) - hazards.expected(year - 1))) for year in (1, last_year)
    )
    foretold = first / len(hazards.factor) * years
    too_high = first > FAR * recent and pdtr(failures, foretold) < 0.005
    too_low = first < recent / FAR and pdtrc(failures - 1, foretold) < 0.005
    lately = f"the last {RECENT_YEARS} years of records would give {number(recent, 2)} a year"
    if too_high or too_low:
        yield (
            f"The forecast of {number(first, 2)} failures of {subject} next year is far "
            f"{'above' if too_high else 'below'} the recent counts: {lately}."
        )
    elif last > RUNAWAY * max(first, recent) and last > 5:
        later = f"{number(last, 2)} failures in year {last_year}"
        yield f"The forecast for {subject} runs away, to {later}; {lately}."


def _bathtub(subject: str, fleet: Fleet) -> Iterator[str]:
    """Early failures and wear-out together, which one Weibull shape averages into neither."""
    whole = exposure_of(fleet).dated
    if whole.count < 40 or fleet.unseen_since is not None:
        return
    turn = float(np.quantile(failure_ages(whole.failures), 0.4))
    parts = whole.aged(0, turn), whole.aged(turn, math.inf)
    if min(part.count for part in parts) < 10:
        return
    young, old = (part.profile() for part in parts)
    early, late = SHAPES[young.argmax()], SHAPES[old.argmax()]
    if young.max() + old.max() - whole.profile().max() > CLEAR_BEND and early < 1 and late > 2:
        yield (
            f"The {subject} fail both when new and from wear (shape {number(early, 2)} up to "
            f"{number(turn, 2)} years, {number(late, 2)} after), which one shape cannot follow. The risk of "
            "the oldest is likely too low, and replacing them may pay sooner than the plan says."
        )


def forecast_warnings(
    subject: str, fleet: Fleet, hazards: Hazards, names: Values, horizon: float
) -> list[str]:
    """Warnings if these devices' forecast is far from the recent counts, or rests on one of them."""
    warnings = list(_far_from_recent(subject, fleet, hazards, max(5, math.ceil(horizon))))
    warnings += _bathtub(subject.removeprefix("the "), fleet)
    expected = hazards.expected(horizon)
    largest, total = int(expected.argmax()), float(expected.sum())
    if total and expected[largest] > max(ONE_DEVICE, 3 / len(expected)) * total:
        warnings.append(
            f"The forecast for {subject} rests on one device: {names[largest]} has "
            f"{percent(expected[largest] / total)} of it. Check that device's records."
        )
    return warnings


def beyond_the_record(hazards: Hazards, oldest: float, horizon: float) -> str:
    """A note if much of the forecast comes from ages that no device has yet been seen to reach."""
    within: Floats = np.clip(oldest - np.nan_to_num(hazards.clock), 0, horizon)
    whole = hazards.probability(horizon) if hazards.renews else hazards.cumulative(horizon)
    known = hazards.probability(within) if hazards.renews else hazards.cumulative(within)
    if np.isnan(hazards.clock).all() or not whole.sum() or (share := 1 - known.sum() / whole.sum()) < 0.15:
        return ""
    return (
        f"The horizon reaches past the oldest age on record, {counted(oldest, 'year')}: {percent(share)} of "
        "the "
        "forecast is an extrapolation."
    )
