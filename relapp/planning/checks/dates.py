"""Checks on dates: records in the future, records that end or begin early, and placeholders."""

import math
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.life.episodes import YEAR, Fleet, date_of
from relapp.planning.checks.signs import Sign
from relapp.planning.exposure import exposure_of, watched_failures
from relapp.wording import counted, listed

STRAYS = 0.02
"""The share of the records that may lie before they really begin, or after they really end."""
FAR_YEARS = 5
LEAST_SILENCE = 60
"""In days."""
CLEARLY = 8.0
"""The gain in log-likelihood that makes a late start of the records clear."""


def last_believable_day(days: Floats, today: float) -> float:
    """The day after which records are in the future, or one or two that lie years past all the others.

    `days` are in order.
    """
    past = days[: np.searchsorted(days, today + 1, side="right")][-1000:]
    for strays in (2, 1):
        if len(past) >= 20 and past[-1] < today - YEAR:
            gap = past[-strays] - past[-strays - 1]
            if gap > max(FAR_YEARS * YEAR, 3 * np.diff(past[:-strays]).max()):
                return float(past[-strays - 1])
    return today + 1


@dataclass(frozen=True)
class Silence:
    since: float
    """The day of the last record before it."""
    expected: float
    """The records that the years before it would lead one to expect."""
    seen: int


def final_silence(days: Floats, until: float, today: float, fleet: Fleet | None = None) -> Silence | None:
    """The silence at the end of these records, if there is one that chance does not explain.

    With a `fleet`, fewer records are expected if its devices were retired meanwhile.
    """
    from scipy.special import betainc

    # Records come in clusters, so it is the days with any that are counted.
    every, days = days, np.unique(days)
    clearest: tuple[float, Silence | None] = (1.0, None)
    for after in range(min(max(5, round(STRAYS * len(days))), len(days) - 8, 200) + 1):
        since = days[-after - 1]
        resumed = days[-after] if after else until
        if resumed - since < LEAST_SILENCE:
            continue
        before = days[: len(days) - after]
        before = before[min(np.searchsorted(before, since - 3 * YEAR), max(len(before) - 30, 0)) :]
        span, silent = since - before[0], until - since
        if span < YEAR / 2 or resumed - since < 1.25 * np.diff(before).max():
            continue
        if fleet is not None:
            watched = np.maximum(fleet.end - np.maximum(fleet.start, since), 0).sum()
            silent = min(silent, watched / max(((fleet.start < since) & (fleet.end >= since)).sum(), 1))
        # The chance of so few, with the earlier rate itself uncertain. The last day's record was certain.
        seen = int(((days > since) & (days < until)).sum())
        chance = float(betainc(len(before) - 1, seen + 1, span / (span + silent)))
        just_logged = after > 0 and resumed > today - 31 and resumed - since > 300
        if chance < min(0.02 if just_logged else 0.001, clearest[0]):
            usual = int(((every > before[0]) & (every <= since)).sum())
            clearest = (chance, Silence(float(since), usual * silent / span, int((every > since).sum())))
    return clearest[1]


def silence_sign(silence: Silence, until: float, noun: str) -> Sign:
    seen = f"there {'is' if silence.seen == 1 else 'are'} {silence.seen or 'none'}"
    return Sign(
        "records-end",
        f"The {noun}s seem to end on {date_of(silence.since)}: from then to {date_of(until)} {seen}, where "
        f"about {silence.expected:,.0f} would be usual.",
        f"Time in service is counted only up to {date_of(silence.since)}, so that the silence does not pass "
        "for a time without failures.",
    )


def placeholder_days(commissioned: Floats) -> list[float]:
    """The commissioning days that are round, shared by devices, and apart from the rest."""
    days, counts = np.unique(commissioned[~np.isnan(commissioned)], return_counts=True)
    suspects = []
    for place, day in enumerate(days.tolist()):
        if not (place < 3 or day == 0 or day > 47_000):
            continue
        date = date_of(day)
        year, others = int(date[:4]), days[place + 1 :]
        if year >= 2099 or (
            date[5:] == "01-01" and year in (1900, 1901, 1904) and counts[place] > 1 and not place
        ):
            apart = year >= 2099 or not len(others) or others[0] - day > 15 * YEAR
            suspects += [day] * bool(apart or year == 1900)
        elif date[5:] in ("01-01", "12-31") and counts[place] >= 2 and len(others) >= 5:
            gap, usual = others[0] - day, np.diff(others).max()
            oldest = place == len(suspects)
            round_year = year % 10 == 0 or day == -1
            apart = oldest and gap > max(3 * usual, (FAR_YEARS if round_year else 20) * YEAR)
            near = counts[(np.abs(days - day) < 10 * YEAR) & (days != day)]
            spike = day == 0 and counts[place] >= max(5, 5 * near.max(initial=0))
            suspects += [day] * bool(apart or spike)
    return suspects


def placeholder_sign(commissioned: Floats, days: list[float]) -> Sign:
    devices = np.flatnonzero(np.isin(commissioned, days))
    return Sign(
        "placeholder-date",
        f"{counted(len(devices), 'device')} commissioned on {listed(map(date_of, days), last='or')}, apart "
        "from "
        "all the others, which looks like a stand-in for an unknown date.",
        "Their age is taken to be unknown.",
        devices,
    )


def _start_of_log(fleet: Fleet, unstated: Flags) -> float | None:
    """The day before the first record, if many devices had by then gone long without a routine job."""
    jobs, failures = (each.day[unstated[each.device]] for each in (fleet.preventive, fleet.failures))
    if len(jobs) < 10:
        return None
    gaps = np.diff(fleet.preventive.day)[np.diff(fleet.preventive.device) == 0]
    unusual = max(2 * np.median(gaps), 5 * YEAR) if len(gaps) >= 10 else 12 * YEAR
    first = float(min(jobs.min(), failures.min(initial=np.inf))) - 1
    return first if (fleet.start[unstated] < first - unusual).sum() >= max(5, 0.1 * unstated.sum()) else None


def _start_of_hidden_failures(fleet: Fleet, unstated: Flags) -> float | None:
    """Hidden failures are seen only at tests, so their records begin late if many early tests found none."""
    tests, failures = (each.day[unstated[each.device]] for each in (fleet.preventive, fleet.failures))
    fruitless = int((tests < failures.min(initial=np.inf)).sum())
    expected = fruitless * len(failures) / max(len(tests) - fruitless, 1)
    return float(failures.min() - 1) if expected > 2 * CLEARLY else None


def late_start(fleet: Fleet, unstated: Flags) -> float | None:
    """The day on which the `unstated` devices' records begin, if that is clearly long after they did."""
    by_failures = _start_of_failures if fleet.unseen_since is None else _start_of_hidden_failures
    start = by_failures(fleet, unstated)
    return _start_of_log(fleet, unstated) if start is None else start


def _start_of_failures(fleet: Fleet, unstated: Flags) -> float | None:
    """The day on which failures set in abruptly, if the later ones predict many more before it."""
    whole = exposure_of(fleet).of_devices(unstated).dated
    days = np.sort(whole.failures.last)
    if len(days) < 5:
        return None
    strays, early = int(STRAYS * len(days)), max(5, len(days) // 8)
    starts = (
        np.unique(days[np.argsort(-np.diff(days[: strays + 1], prepend=-np.inf), kind="stable")[:12]]) - 1
    )
    shape = whole.between(days[strays] - 1, math.inf).best_shape()
    total = whole.cumulative(shape).sum()

    def gain(start: float) -> float:
        before = whole.between(-math.inf, start)
        share = min(max(before.cumulative(shape).sum() / total, 1e-12), 1 - 1e-12)
        parts = ((before.count, share), (len(days) - before.count, 1 - share))
        return sum(count * math.log(count / len(days) / part) for count, part in parts if count)

    start = float(max(starts, key=gain))
    before, after = whole.between(-math.inf, start), whole.between(start, math.inf)
    rate = after.count / max(after.cumulative(shape).sum(), 1e-300)
    opening = after.between(start, days[int(before.count) + early - 1])
    clear = (before.profile() + after.profile()).max() - whole.profile().max() > CLEARLY
    nearly_none = before.count < 0.2 * rate * before.cumulative(shape).sum()
    abrupt = opening.count > 0.45 * rate * opening.cumulative(shape).sum()
    if not (clear and nearly_none and abrupt):
        return None
    return start - int((days[int(before.count) + early - 1] - start) / early)


def late_start_sign(fleet: Fleet, unstated: Flags, start: float) -> Sign:
    device, day = fleet.failures.device, fleet.failures.day
    strays = np.flatnonzero(watched_failures(fleet) & unstated[device] & (day <= start))
    older = np.flatnonzero(unstated & (fleet.start < start))
    return Sign(
        "records-begin",
        f"Failures seem to be on record only from about {date_of(start)}, though "
        f"{counted(len(older), 'device')} "
        f"entered service before that, the first in {date_of(fleet.start[older].min(initial=start))[:4]}.",
        f"The devices are watched from {date_of(start)}"
        + f", and {counted(len(strays), 'earlier failure')} set aside" * bool(len(strays))
        + ".",
        older,
    )
