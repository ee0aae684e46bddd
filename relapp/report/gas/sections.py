"""The sections on a fleet's gas and oil: the list of its units, and a page for each."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, Values
from relapp.choices import STANDARDS
from relapp.dga.priority import ACT, NONE
from relapp.life.episodes import date_of
from relapp.progress import SILENT, Progress
from relapp.report.document import Block, DataTable, Heading, Section, Text, part
from relapp.report.gas.charts import MODE_KEY
from relapp.report.gas.condition import (
    AGED_PAPER,
    assumed_voltages,
    condition_blocks,
    condition_words,
    health_chart,
    poorly,
)
from relapp.report.gas.fleet import fleet_headline, units_table
from relapp.report.gas.models import NOT_A_PROBABILITY
from relapp.report.gas.unit import samples_table, unit_page
from relapp.report.gas.words import finding
from relapp.report.glossary import TIPS
from relapp.studies.gas.data import MAIN_TANK
from relapp.studies.gas.review import OilReview
from relapp.wording import counted, listed

MOST_PAGES, MOST_LONE_PAGES = 200, 10
TITLE = "Gas analysis"
_ORDER = {
    title: place
    for place, title in enumerate(
        ("Unit", "Priority", "Status", "Fault", "Oil", "Health", "Sample by", "Why")
    )
}


def _units_table(review: OilReview, progress: Progress) -> DataTable:
    units, gassed = review.units, review.units.gas_unit >= 0
    columns: dict[Heading, Values] = {}
    if review.gas is not None:
        table = units_table(review.gas, units.gas_unit[gassed], progress, review.day)
        for heading, values in zip(table.headings, table.columns, strict=True):
            columns[heading] = np.full(len(gassed), None if heading.form == "text" else np.nan)
            columns[heading][gassed] = values
    columns[Heading("Unit")] = units.names
    why = columns.pop(Heading("Why"), np.full(len(gassed), None))
    if units.oil.any():
        columns[Heading("Oil", tip=TIPS["oil"])] = units.oil
    if not np.isnan(units.health_score).all():
        columns[Heading("Health", "fixed", TIPS["health score"])] = units.health_score
    for place in np.flatnonzero(~why.astype(bool) & _worn(review)).tolist():
        why[place] = condition_words(review.condition, units.devices[place])
    columns[Heading("Why")] = why
    order = sorted(columns, key=lambda heading: _ORDER.get(heading.title, len(_ORDER)))
    return DataTable(
        "Units, the most urgent first",
        tuple(order),
        tuple(map(columns.__getitem__, order)),
        "gas/" + units.names,
    )


def _headline(review: OilReview) -> str:
    units = review.units
    if len(units.names) == 1:
        return unit_headline(review, 0)
    poor, late = units.names[units.oil == "poor"], int(units.overdue.sum())
    sentences = [
        fleet_headline(review.gas) if review.gas else f"{counted(len(units.names), 'unit')} with oil tests.",
        f"The oil is poor in {listed(poor, 3)}." if len(poor) else "No oil is poor." * bool(units.oil.any()),
        f"{counted(late, 'sample is', 'samples are')} overdue on {date_of(review.day)}." * bool(late),
    ]
    return " ".join(filter(None, sentences))


def unit_headline(review: OilReview, place: int, row: int | None = None) -> str:
    """The finding on a unit's latest gas sample, or the one in `row`; and on its oil, if that gives cause."""
    unit, name = review.units.gas_unit[place], review.units.names[place]
    condition = condition_words(review.condition, review.units.devices[place])
    if review.gas is None or unit < 0:
        return f"{name}: no gas samples. {condition}"
    latest = int(review.gas.data.latest[unit])
    doubtful = bool(_worn(review)[place]) and row in (None, latest)
    return finding(review.gas, latest if row is None else row, review.day) + f" {condition}" * doubtful


def unit_condition(review: OilReview, place: int, brief: bool = False) -> tuple[Block, ...]:
    """A main tank's oil, paper and health; nothing where none of them is known."""
    units = review.units
    tank = review.condition.place(units.devices[place])
    tested = tank is not None and any(
        (each.tank == tank).any() for each in review.condition.tanks.tests.values()
    )
    if units.compartments[place] != MAIN_TANK or not (tested or units.health_score[place] > 0):
        return ()
    blocks = condition_blocks(review.condition, units.devices[place], brief)
    # Where the unit's headline has the opening sentence, it is not said twice.
    return blocks[1:] if units.gas_unit[place] < 0 or _worn(review)[place] else blocks


def fleet_section(review: OilReview, progress: Progress = SILENT, currency: str = "") -> Section:
    chart, gas = health_chart(review.condition, review.acting), review.gas
    if chart and currency and chart.y.title == "Failure cost":
        chart = replace(chart, y=replace(chart.y, title=f"Failure cost ({currency})"))
    blocks, assumed = [_units_table(review, progress), chart], assumed_voltages(review.condition)
    if gas is None:
        return Section(TITLE, _headline(review), part("Units", *blocks), assumed)
    basis = (
        f"Priority goes by the levels of CIGRE TB 771, and by whether the gas is rising. Status, by "
        f"{STANDARDS[gas.settings.standard]}, says only how unusual it is. Other fluids and compartments "
        f"have levels of their own. All limits come from secondary sources. {NOT_A_PROBABILITY} {MODE_KEY}"
    )
    notes = (*gas.notes, *gas.models.calibration.notes, *gas.models.classifier.notes, *assumed)
    return Section(TITLE, _headline(review), part("Units", *blocks, Text(basis)), notes)


def gas_section(review: OilReview, progress: Progress = SILENT, currency: str = "") -> Section:
    """Return the fleet's section, with every sample's numbers attached for the CSV files."""
    section, gas = fleet_section(review, progress, currency), review.gas
    if gas is None:
        return section
    return replace(section, exported=(lambda: samples_table(gas, np.arange(len(gas.priority)), whole=True),))


def _worn(review: OilReview) -> Flags:
    """The units whose oil is not good, whose paper has aged, or whose health score is deteriorated."""
    units = review.units
    poor = np.append(poorly(review.condition), False)[review.condition.places(units.devices)]
    # The score of a unit with an active fault comes from the very gases that its finding names.
    poor &= (units.compartments == MAIN_TANK) & (units.priority != ACT)
    dp = np.append(review.condition.dp[0], np.nan)[review.condition.places(units.devices)]
    aged = (dp < AGED_PAPER) & (units.compartments == MAIN_TANK)
    return np.asarray((units.oil == "fair") | (units.oil == "poor") | aged | poor)


def _page(review: OilReview, place: int, worn: bool) -> Section:
    """The oil and the health score are printed in full where they give cause, and else in a sentence."""
    units = review.units
    condition = part("", *unit_condition(review, place, brief=bool(units.gas_unit[place] >= 0)))
    if review.gas is None or units.gas_unit[place] < 0:
        return Section(f"Oil: {units.names[place]}", unit_headline(review, place), condition, appendix=True)
    page = unit_page(review.gas, int(units.gas_unit[place]))
    if condition and not worn:
        condition = part("", Text(condition_words(review.condition, units.devices[place])))
    return replace(page, headline=unit_headline(review, place), parts=page.parts + condition)


def unit_pages(review: OilReview, progress: Progress = SILENT, findings_only: bool = False) -> list[Section]:
    """Return a page for each unit, or each with a finding, the most urgent first, up to `MOST_PAGES`.

    Samples that belong to no unit get pages only if they are few.
    """
    units, wanted = review.units, np.ones(len(review.units.names), dtype=bool)
    if review.gas is not None and len(wanted) > MOST_LONE_PAGES:
        data = review.gas.data
        wanted = np.append(data.named | (np.diff(data.bounds) > 1), True)[units.gas_unit]
    worn, pages = _worn(review), []
    order = np.flatnonzero(wanted & ((units.priority > NONE) | worn | (not findings_only)))
    for place in order[:MOST_PAGES].tolist():
        progress.report(f"Reporting: {units.names[place]}")
        pages.append(_page(review, place, worn[place]))
    if len(order) > MOST_PAGES:
        cut = (
            f"Only the {MOST_PAGES} most urgent of {len(order):,} units have a page. Report by substation "
            "for the rest."
        )
        pages[0] = replace(pages[0], notes=(cut, *pages[0].notes))
    return pages
