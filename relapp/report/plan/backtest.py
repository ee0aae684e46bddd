"""The back-test: whether the plan would have worked on the user's own records."""

import numpy as np

from relapp.report.charts import Axis, Bars, Chart, Line
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.plan.forecast import expectation
from relapp.studies.plan.backtest import BackTest
from relapp.studies.records import date_of
from relapp.wording import percent

TITLE = "Back-test"
TELLING = 30
"""With fewer failures than this, chance can make either ranking win."""


def backtest_section(test: BackTest) -> Section:
    found, plan, seen = test.comparison, test.plan, test.observed
    lower, upper = test.predicted.interval()
    verdict = (
        "within that range"
        if lower <= seen <= upper
        else f"so the forecast was too {'low' if seen > upper else 'high'}"
    )
    headline = (
        f"Had you planned on {plan.date()}, relapp would have expected {expectation(test.predicted)} by "
        f"{date_of(test.until)}. There were {seen:,}, {verdict}."
    )
    gains = None
    if seen:
        by_risk, by_age = (percent(count / seen) for count in found.top_tenth)
        headline += (
            f" The tenth of the devices that it ranked highest had {by_risk} of them, and the oldest tenth "
            f"{by_age}."
        )
        gains = Chart(
            "Failures caught",
            Axis("Devices visited, from the top", "percent", 0, 1),
            Axis("Share of the failures", "percent", 0, 1.02),
            (
                Line("By probability", found.shares, found.caught_by_risk / seen),
                Line("By age", found.shares, found.caught_by_age / seen, 1, dashed=True),
                Line("By chance", found.shares, found.shares, "muted", dashed=True),
            ),
        )
    bands = np.arange(1.0, len(found.devices) + 1)
    blocks = (
        Chart(
            "Predicted and observed, by risk band",
            Axis("Band, from the lowest risk to the highest", "whole"),
            Axis("Failures", low=0),
            (
                Bars("Predicted", bands - 0.19, found.predicted, 0, 0.36),
                Bars("Observed", bands + 0.19, found.observed, 1, 0.36),
            ),
        ),
        gains,
        DataTable(
            "Risk bands, the lowest first",
            (
                Heading("Band", "count"),
                Heading("Devices", "count"),
                Heading("Predicted", "fixed"),
                Heading("Observed", "count"),
            ),
            (bands, found.devices, found.predicted, found.observed),
        ),
        Text(
            f"The models and each device's condition use only the records up to {plan.date()}. A device that "
            "was retired since is predicted up to that day, and one commissioned since is left out. Devices "
            "are ranked by probability alone, with no costs or gas."
        ),
    )
    few = f"With under {TELLING} failures, chance alone can make either ranking win."
    return Section(TITLE, headline, part("", *blocks), (few,) * (seen < TELLING))
