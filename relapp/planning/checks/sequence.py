"""The checks on one type's records, in the order in which each needs the ones before it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats
from relapp.life.episodes import Fleet
from relapp.life.lifetimes import Covariate
from relapp.planning.checks import columns as column_checks
from relapp.planning.checks import dates, failures
from relapp.planning.checks.signs import Sign, Treatment, treated
from relapp.planning.checks.tested import Results, with_results, without_repeats
from relapp.planning.exposure import watched_failures
from relapp.planning.model.design import why_unusable
from relapp.progress import checkpoint


@dataclass(frozen=True)
class RawRecords:
    """One type's records as they stand, up to the as-of date."""

    fleet: Fleet
    observed_from: Floats
    retired: Floats
    """Each device's day of retirement; infinite while it is in service."""
    columns: Mapping[str, Covariate]
    as_of: float
    today: float
    results: Results | None = None

    def with_tests(self, treatment: Treatment) -> Fleet:
        which = np.zeros(len(self.retired), dtype=np.int64)
        if self.results is not None:
            treatment = replace(treatment, end=min(treatment.end, self.as_of))
        events = self.under(treatment)
        return with_results(events, self.results, self.fleet.end, self.observed_from, [treatment], which)

    def among_events(self, check: Callable[[Fleet], Sign | None], treatment: Treatment) -> Sign | None:
        """What a check sees in the failures that no failed test explains."""
        fleet, places = without_repeats(self.under(treatment), self.results)
        sign = check(fleet)
        return sign and replace(sign, failures=places[sign.failures])

    def under(self, treatment: Treatment) -> Fleet:
        """The events alone, by which the span of their own records is judged."""
        return treated(
            self.fleet, self.observed_from, [treatment], np.zeros(len(self.retired), dtype=np.int64)
        )


def check_records(
    raw: RawRecords, given: Treatment, accepted: Callable[[str], bool], borrowed_begin: float = math.nan
) -> tuple[Treatment, list[Sign]]:
    """How to take these records, and the signs that were seen in them.

    What is `given` stands, and a sign whose code is not `accepted` is reported but not treated. Too few
    failures to tell when the records begin take `borrowed_begin`, if none of them is older.
    """
    treatment, signs = given, list[Sign]()

    def seen(sign: Sign | None) -> bool:
        checkpoint()
        signs.extend([sign] if sign else [])
        return sign is not None and accepted(sign.code)

    born = raw.fleet.commissioned
    if (days := dates.placeholder_days(born)) and seen(dates.placeholder_sign(born, days)):
        treatment = replace(treatment, placeholders=tuple(days))
    fleet = raw.under(treatment)
    failed = fleet.failures.day[watched_failures(fleet)]
    if math.isinf(given.end) and (silence := dates.final_silence(failed, raw.as_of, raw.today, fleet)):
        sign = replace(
            dates.silence_sign(silence, raw.as_of, "failure"),
            failures=np.flatnonzero(fleet.failures.day >= silence.since),
        )
        treatment = replace(treatment, end=silence.since) if seen(sign) else treatment
    treatment = replace(treatment, hidden=seen(raw.among_events(failures.hidden_failures, treatment)))
    ends_unit = failures.failure_ends_unit(raw.with_tests(treatment), raw.retired)
    if raw.results is not None and not (ends_unit and len(ends_unit.devices)):
        ends_unit = raw.among_events(lambda each: failures.failure_ends_unit(each, raw.retired), treatment)
    treatment = replace(treatment, renews=seen(ends_unit))
    fleet = raw.under(treatment)
    unstated = np.isnan(raw.observed_from) & ~np.isnan(fleet.commissioned)
    if math.isnan(given.begin) and unstated.any():
        start = dates.late_start(fleet, unstated)
        if (
            start is None
            and not (failed <= borrowed_begin).any()
            and (fleet.start[unstated] < borrowed_begin).any()
        ):
            start = borrowed_begin
        if start is not None and seen(dates.late_start_sign(fleet, unstated, start)):
            treatment = replace(treatment, begin=start)
            fleet = raw.under(treatment)
    if raw.results is not None:
        fleet = raw.with_tests(treatment)
        failed = fleet.failures.day[watched_failures(fleet)]
    if not treatment.renews:
        seen(failures.survivors_only(fleet, raw.retired, raw.as_of))
    usable = {
        name: each for name, each in raw.columns.items() if not why_unusable(name, each, fleet.commissioned)
    }
    if len(failed) < 5 or not (usable or np.isnan(fleet.commissioned).any()):
        return treatment, signs
    outcomes = column_checks.Outcomes.of(fleet, raw.retired, min(raw.as_of, treatment.end))
    seen(column_checks.dates_lost(outcomes))
    left_out = tuple(
        name for name, each in usable.items() if seen(column_checks.filled_in_later(name, each, outcomes))
    )
    seen(column_checks.bad_batches({name: usable[name] for name in usable.keys() - set(left_out)}, outcomes))
    return replace(treatment, left_out=left_out), signs
