"""A protection model's indices in plain words: what each measures, and which way is good."""

import math

from relapp.choices import SCHEDULES
from relapp.markov.intervals import convert, duration, fitting_unit, span_unit
from relapp.markov.model import YEAR_HOURS, MarkovModel
from relapp.report.charts import Axis, Chart, Line
from relapp.report.diagram import index_title, state_title
from relapp.report.document import Block, DataTable, Facts, Heading, Part, part
from relapp.studies.protection.study import ProtectionResult
from relapp.wording import percent, sentence_case

# The source paper's names for two shares of time mean something else to a protection engineer. They are known
# by name and help, as each project holds its own copy of a preset, and a user's index may share the name.
_MISLEADING = {
    ("dependability", "A line fault is being dealt with as designed."): (
        "time handling faults",
        "It is tiny because faults are rare, and is not the chance of a correct trip. Compare it only for "
        "the same number of faults; for failures to trip, see how often abnormal unavailability occurs.",
    ),
    ("security", "The aftermath of a trip that took out more than the faulted line."): (
        "time after a wide trip",
        "It is not the chance of staying stable: near 0 is good.",
    ),
}


def plain_title(model: MarkovModel, index: str) -> str:
    """Return the index's name, led by what it measures where the name alone would mislead."""
    known = _MISLEADING.get((index, model.indices[index].help))
    return f"{known[0]} ('{index}')" if known else index_title(index)


def good_way(model: MarkovModel, index: str) -> str:
    return "higher is better" if model.higher_is_better(index) else "lower is better"


def rare_by_nature(model: MarkovModel, index: str, share: float) -> bool:
    """Whether the index is good when high, yet small only because the system is seldom called on."""
    return model.higher_is_better(index) and not model.members(index)[0] and share < 0.05


def time_a_year(share: float) -> str:
    """Return a share of time as so much of each year: '6.03 hours a year', 'all but 15 hours a year'."""
    if not 0 < share < 1:
        return "never" if share <= 0 else "all the time"
    hours = min(share, 1 - share) * YEAR_HOURS
    return f"{'all but ' * (share > 0.5)}{duration(hours, 'hours', fitting_unit(hours, 'hours'))} a year"


def meaning(model: MarkovModel, index: str, share: float) -> str:
    """Return sentences that give the index as time, say which way is good, and head off a misreading."""
    help = model.indices[index].help
    words = [f"{sentence_case(time_a_year(share))}; {good_way(model, index)}.", help]
    if known := _MISLEADING.get((index, help)):
        words.append(known[1])
    elif rare_by_nature(model, index, share):
        words.append("It is a share of all time, not a chance of success, so it is small if seldom needed.")
    return " ".join(filter(None, words))


def stated(model: MarkovModel, index: str, share: float, digits: int) -> str:
    """Return 'availability is 99.83 % (higher is better)'."""
    size = time_a_year(share) if rare_by_nature(model, index, share) else percent(share, digits)
    return f"{plain_title(model, index)} is {size} ({good_way(model, index)})"


def _stays(result: ProtectionResult) -> DataTable:
    def lasting(hours: float | None) -> str:
        return "" if not hours or math.isnan(hours) else duration(hours) if hours < math.inf else "never"

    headings = [
        Heading("Index"),
        Heading("Times a year", "number"),
        *map(Heading, ("Mean stay", "Mean time to enter", "Mean time to leave")),
    ]
    rows = [
        (
            sentence_case(plain_title(result.model, name)),
            v.frequency * YEAR_HOURS,
            *map(lasting, (v.duration, v.time_to_enter, v.time_to_leave)),
        )
        for name, v in result.visits.items()
    ]
    return DataTable.of("Frequency and duration, with tests at random", headings, rows)


def indices_part(result: ProtectionResult) -> tuple[Part, ...]:
    model, schedules = result.model, sorted(result.probabilities)
    if not model.indices:
        return ()
    values = [result.indices(result.probabilities[schedule]) for schedule in schedules]
    headings = [
        Heading("Index"),
        Heading("Better"),
        *(Heading(SCHEDULES[each], "precise", "The share of all time, from 0 to 1.") for each in schedules),
    ]
    rows = [
        (
            sentence_case(plain_title(model, name)),
            "higher" if model.higher_is_better(name) else "lower",
            *(each[name] for each in values),
        )
        for name in model.indices
    ]
    blocks: list[Block] = [
        Facts(
            "What the indices mean" + (", with tests on fixed dates" if schedules[0] == "fixed" else ""),
            tuple(
                (sentence_case(plain_title(model, name)), meaning(model, name, share))
                for name, share in values[0].items()
            ),
        ),
        DataTable.of("Indices at the present values", headings, rows),
    ]
    if result.visits:
        blocks.append(_stays(result))
    if result.times is not None and result.transient is not None:
        unit = span_unit(float(result.times[-1]), "hours")
        times, lines = result.times * convert(1.0, "hours", unit), []
        for i, name in enumerate(list(model.indices)[:7]):
            inside = model.members(name)
            title = f"1 - {plain_title(model, name)}" if inside[0] else plain_title(model, name)
            shares = result.transient[:, inside != inside[0]].sum(axis=1)
            lines.append(Line(sentence_case(title), times, shares, i, dashed=i % 2 == 1))
        first, state = next(iter(model.states.items()))
        start = state.label or state_title(first, "")
        least = min((float(line.y[-1]) for line in lines if line.y[-1] > 0), default=1.0)
        y = Axis("Probability", "log", least / 1000)
        blocks.append(
            Chart(
                f"How the indices settle, starting from '{start}'",
                Axis(f"Time ({unit})", "log"),
                y,
                tuple(lines),
                wide=True,
            )
        )
    return part("Indices", *blocks)
