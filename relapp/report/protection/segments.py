"""What the tests found in each segment, and how often to test it."""

import math
from collections.abc import Sequence

from relapp.programme.interval import unavailability
from relapp.programme.performance import LEAST_SEGMENT, Performance, longest_by_performance
from relapp.report.document import DataTable, Facts, Heading, Part, Text, part
from relapp.studies.protection.segments import Segment
from relapp.wording import counted, percent

RESULTS = "Results and intervals"
MOST_SENTENCES = 12
FEW_FAILED = 5


def every(years: float) -> str:
    for size, unit in ((1, "year"), (1 / 12, "month"), (1 / 365.25, "day")):
        if years >= size:
            count = f"{float(f'{years / size:.2g}'):g}"
            return unit if count == "1" else f"{count} {unit}s"
    return "day"


def advice(segment: Segment) -> str:
    """What to do, in a sentence, and how firm that is."""
    hidden, (years, short, long) = segment.hidden, segment.recommended
    if hidden is None:
        return "No test has a known time since the one before. Give the commissioning dates."
    found = f"{segment.failed:,} of {counted(segment.tests, 'test')} failed."
    if math.isinf(hidden.rate):
        return f"{found} Look for a common cause, or check that passed tests are recorded too."
    if segment.rule is None or segment.rule.battery:
        why = (
            "Assign this type a rule to get an interval."
            if segment.rule is None
            else "Batteries keep their rule."
        )
        return f"{found} {why}"
    noun = "relay" if "relay" in segment.type.casefold() else "device"
    these = f"this {noun}" if segment.devices == 1 else f"these {counted(segment.devices, noun)}"
    allows = f"your rule allows {segment.allowed:.3g} year{'s' * (segment.allowed != 1)}"
    sentence = f"Test {these} every {every(years)}; {allows}. {found}"
    if (model := segment.model) is not None and years < segment.allowed:
        at_best, at_rule = (percent(unavailability(model, each)) for each in (years, segment.allowed))
        sentence += (
            f" Each is then unavailable {at_best} of the time, against {at_rule} at the rule's interval."
        )
    if short < long:
        rough = "That is few to judge by: at" if segment.failed < FEW_FAILED else "At"
        sentence += f" {rough} the bounds of the rate, test every {every(short)} or every {every(long)}."
    return sentence


def _rates(segments: Sequence[Segment]) -> DataTable:
    headings = (
        Heading("Segment", tip="Type, maker and model."),
        Heading("Devices", "count"),
        Heading("Tests", "count", "Those with a known time since the test before."),
        Heading("Failed", "count"),
        Heading("Hidden rate", "percent", "Failures that only a test finds, per device and year."),
        Heading("Lower", "percent", "The 90 % bounds of that rate."),
        Heading("Upper", "percent"),
        Heading("Self-checks catch", "percent", "The share of all failures that showed themselves."),
        Heading(
            "Test every (years)", "fixed", "The least unavailability on a fixed calendar, capped by the rule."
        ),
        Heading("Rule (years)", "fixed"),
    )
    rows = [
        (
            each.name,
            each.devices,
            each.tests,
            each.failed,
            *rates,
            each.caught,
            each.recommended[0],
            each.allowed,
        )
        for each in segments
        for rates in [
            (each.hidden.rate, each.hidden.lower, each.hidden.upper) if each.hidden else (math.nan,) * 3
        ]
    ]
    return DataTable.of("Hidden failures", headings, rows, printed_rows=30)


def _verdict(judged: Performance) -> str:
    lagging = judged.devices >= LEAST_SEGMENT and judged.tests_last_year < judged.least_tests
    return judged.result + "; test more a year" * lagging


def _performance(segments: Sequence[Segment]) -> DataTable | None:
    headings = (
        Heading("Segment"),
        Heading("Result", tip="Too small: under 60 devices. Plan: an action plan is due, at 4 % or more."),
        Heading("Events", "count", "Tests that found the device failed, or in need of adjustment."),
        Heading("Of tests", "count", "Last year's, or the last 30 if that is more."),
        Heading("95 % bound", "percent", "The share of countable events may truly be as high as this."),
        Heading("Tests last year", "count"),
        Heading("Least a year", "count", "5 % of the segment, and at least 3."),
        Heading("4 % fail after (years)", "fixed", "By the hidden rate. Adjustments are not in this figure."),
    )
    rows = [
        (
            *(each.name, _verdict(judged), judged.events, judged.tests, judged.bound, judged.tests_last_year),
            judged.least_tests,
            longest_by_performance(each.hidden.rate) if each.hidden and each.hidden.rate else math.nan,
        )
        for each in segments
        if (judged := each.performance)
    ]
    title = "By performance (PRC-005 Attachment A, unverified)"
    return DataTable.of(title, headings, rows, printed_rows=30) if rows else None


def duty_words(segment: Segment) -> str:
    duty = segment.duty
    return (
        f"The intervals assume that a test takes a relay out of service for {duty.test_hours:g} h, "
        f"and that its line has faults at a rate of {duty.line_faults:g} a year. Set your own: the answer "
        "depends on both. They give the least unavailability, and take no account of what a test costs."
    )


def results_part(segments: Sequence[Segment]) -> tuple[Part, ...]:
    """On the screen, the link 'segment/N' opens the Markov model of segment N."""
    if not segments:
        return part(RESULTS, Text("Import tests with their as-found results, to learn how often to test."))
    first, basis = segments[:MOST_SENTENCES], duty_words(segments[0])
    if left_out := sum(each.left_out for each in segments):
        basis += (
            f" Left out of the rates: {counted(left_out, 'first test')} with no known time since the last."
        )
    actions = tuple((("Open its model", f"segment/{i}"),) * bool(each.model) for i, each in enumerate(first))
    return part(
        RESULTS,
        Text(basis),
        Facts("How often to test", tuple((each.name, advice(each)) for each in first), actions),
        _rates(segments),
        _performance(segments),
    )
