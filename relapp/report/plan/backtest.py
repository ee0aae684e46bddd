"""The back-test: whether the plan would have worked on the user's own records."""

import numpy as np

from relapp.life.episodes import date_of
from relapp.planning.backtest import BY_AGE, BY_RECORD, BY_RISK, RANKINGS, SHARES
from relapp.report.charts import Axis, Bars, Chart, Line
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.studies.plan.backtest import TrackRecord
from relapp.wording import counted, percent

TITLE = "Back-test"
TELLING = 30
"""With fewer failures than this, chance can make any ranking win."""
RANKING_NAMES = {BY_RISK: "By probability", BY_AGE: "Oldest first", BY_RECORD: "Most past failures first"}


def verdict(record: TrackRecord | None) -> str:
    """How the forecast fared from earlier dates, in a sentence; `None` stands for a back-test not yet run."""
    if record is None:
        return ""
    if not record.tests:
        return "The records are too short to back-test this forecast."
    tried = counted(len(record.tests), "earlier date")
    if not (misses := [test.miss for test in record.tests if test.miss]):
        return f"Tried from {tried}, the interval held{' each time' * (len(record.tests) > 1)}."
    times = {1: "once", 2: "twice"}.get(len(misses), f"{len(misses)} times")
    how = " and too ".join(dict.fromkeys(misses))
    return f"Tried from {tried}, the forecast missed {times}: it was too {how}."


def _dates_table(record: TrackRecord) -> DataTable:
    headings = (
        Heading("Planned on"),
        Heading("For the time to"),
        Heading("Expected", "fixed"),
        Heading("At least", "count", TIPS["prediction"]),
        Heading("At most", "count", TIPS["prediction"]),
        Heading("Observed", "count"),
        Heading("Forecast"),
    )
    rows = [
        (
            date_of(t.as_of),
            date_of(t.until),
            t.predicted.mean,
            *t.predicted.interval(),
            t.observed,
            f"too {t.miss}" if t.miss else "held",
        )
        for t in record.tests
    ]
    return DataTable.of("The forecast from each date", headings, rows)


def backtest_section(record: TrackRecord) -> Section:
    if not record.tests:
        return Section(TITLE, record.obstacle)
    results, seen = [test.comparison for test in record.tests], sum(test.observed for test in record.tests)
    headline, gains = verdict(record), None
    if seen:
        tops = {name: sum(each.top_tenth[name] for each in results) / seen for name in RANKINGS}
        headline += (
            f" The tenth of the devices that it ranked highest had {percent(tops[BY_RISK])} of the "
            f"{counted(seen, 'failure')}, the oldest tenth {percent(tops[BY_AGE])}, and the tenth with most "
            "past "
            f"failures {percent(tops[BY_RECORD])}."
        )
        lines = (
            Line(
                RANKING_NAMES[name],
                SHARES,
                np.sum([each.caught[name] for each in results], axis=0) / seen,
                colour,
                dashed=bool(colour),
            )
            for colour, name in enumerate(RANKINGS)
        )
        gains = Chart(
            "Failures caught",
            Axis("Devices visited, from the top", "percent", 0, 1),
            Axis("Share of the failures", "percent", 0, 1.02),
            (*lines, Line("By chance", SHARES, SHARES, "muted", dashed=True)),
        )
    alike = [each for each in results if len(each.devices) == len(results[0].devices)]
    predicted, observed = (
        np.sum([getattr(each, name) for each in alike], axis=0) for name in ("predicted", "observed")
    )
    bands = np.arange(1.0, len(predicted) + 1)
    method = (
        "Each plan uses only the records up to its date. A device that was retired since is predicted up to "
        "that "
        "day, and one commissioned since is left out. Devices are ranked by probability alone, with no costs "
        "or "
        "gas, and ties share their place. A sound 90 % interval misses one time in ten."
    )
    first_only = (
        " Where a failed unit is replaced, only its first failure counts." * record.tests[0].first_only
    )
    blocks = (
        _dates_table(record),
        Chart(
            "Predicted and observed, by risk band",
            Axis("Band, from the lowest risk to the highest", "whole"),
            Axis("Failures", low=0),
            (
                Bars("Predicted", bands - 0.19, predicted, 0, 0.36),
                Bars("Observed", bands + 0.19, observed, 1, 0.36),
            ),
        ),
        gains,
        Text(method + first_only),
    )
    few = f"With under {TELLING} failures, chance alone can make any ranking win."
    return Section(TITLE, headline, part("", *blocks), (few,) * (seen < TELLING))
