"""Oil tests: their columns, alone or beside gases, and telling a sheet of them from other logs."""

from dataclasses import replace

import numpy as np

from relapp import units
from relapp.reading.notation.cell import Percent
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.oil_tests import ASTM_BREAKDOWN, NOT_AT_90, NOT_IEC, OilHeader, oil_header
from relapp.reading.notation.vocabulary import EVENTS, GRADES, plain
from relapp.reading.options import IGNORE, KEEP, Answer, ReadOptions
from relapp.reading.step3_columns.inference import KnownNames, with_device_and_date
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment, Columns, mapped, said_of
from relapp.reading.step3_columns.profiles import Profile, mostly
from relapp.tables.schema import GAS, OIL, OIL_NAMES
from relapp.wording import listed

MOST_FURFURAL = 15.0
"""In mg/kg. Paper is at its end at about 7, so a column with no unit that passes this is likelier in ppb."""
LOW_PER_CENT = 0.05
"""Even new oil seldom has a lower dissipation factor at 90 °C."""


def named_test(profile: Profile) -> OilHeader | None:
    """The oil test that a column's header speaks of."""
    header = profile.header
    found = (oil_header(f"{text} {header.unit}".strip()) for text in (header.text, *header.spellings))
    first, *others = found
    # The heading of a block, such as 'Oil quality', may stand before a name that is plain by itself.
    plainer = (each for each in others if each and not each.unlike and first and "header" in first.unlike)
    lower = (
        next(plainer, None) if header.spellings[1:2] and header.text.endswith(header.spellings[1]) else None
    )
    return lower or first


def _unit_in_cells(profile: Profile) -> str:
    return parse_numbers(profile.samples, gas=True).unit


def _unlike(test: OilHeader, profile: Profile, columns: Columns) -> str:
    """Why a column is not the test that it names, by its header, its cells or a column of methods."""
    name, beside = test.field.name, [a.profile for a in columns.assignments if a.profile is not profile]
    if test.unlike:
        return test.unlike
    if not _is_measured(profile):
        return "its cells are words, not numbers"
    if (unit := _unit_in_cells(profile)) and units.size(test.field.quantity, unit) is None:
        return f"{unit} is no unit of that test"
    if name == "breakdown_kv" and "iec" not in profile.header.text.casefold():
        methods = [text for each in beside if each.form == "text" for text in each.samples]
        if ASTM_BREAKDOWN.search(profile.header.above) or any(
            plain(text).removeprefix("astm").startswith(("d877", "d1816")) for text in methods
        ):
            return NOT_IEC
    if name == "tan_delta" and 90 not in test.numbers:
        for each in beside:
            other = named_test(each) if "temp" in each.header.text.casefold() else None
            if other and other.field is test.field and (each.present != 90).any():
                return NOT_AT_90
    return ""


def _is_measured(profile: Profile) -> bool:
    return profile.form in ("number", "empty") or mostly(r"[<>≤≥]?\s*[\d.,]+\s*\S*|n\.?d\.?", profile.samples)


def with_oil_tests(columns: Columns, options: ReadOptions) -> Columns:
    """The columns with the oil tests named. One that only looks like a test stays an extra column."""
    assignments = []
    for each in columns.assignments:
        test = named_test(each.profile) if each.target in (KEEP, *OIL_NAMES) else None
        key = said_of(each.header, options.units)
        if each.rank == CHOSEN:
            if each.target in OIL_NAMES:
                unit = test.unit if test else each.unit if units.is_unit(each.unit) else ""
                each = replace(each, unit=options.units[key] if key else unit)
        elif test and (not test.unlike or _is_measured(each.profile)):
            name = test.field.name
            if why := _unlike(test, each.profile, columns):
                columns = columns.warning(
                    f"Column '{each.header.text}' is kept, but not judged as '{name}': {why}. If it is "
                    "that test, map it (--map)."
                )
            else:
                canonical = each.header.text.partition("(")[0].strip().casefold() == name
                rank = 0 if canonical else 1 + test.vague
                each = Assignment(each.profile, name, options.units[key] if key else test.unit, rank)
        assignments.append(each)
    return replace(columns, assignments=tuple(assignments))


def tests_among(columns: Columns) -> list[Assignment]:
    return [each for each in columns.assignments if each.target in OIL_NAMES]


def _ask_unit(columns: Columns, test: Assignment, why: str, choices: dict[str, str]) -> Columns:
    header = test.header.text
    answers = [Answer(label, ReadOptions(units={header: unit})) for unit, label in choices.items()]
    text = f"'{header}' has no unit, and {why}. Which is it?"
    return columns.asking(f"unit {header}", text, *answers, mapped("Neither: keep it", {test.profile: KEEP}))


def _with_units_settled(columns: Columns) -> Columns:
    """Ask for the unit that a test lacks, where its values suggest another than the table's."""
    for each in tests_among(columns):
        header, test = each.header.text, named_test(each.profile)
        if each.target == "tan_delta" and each.rank > 0 and not (test and 90 in test.numbers):
            columns = columns.warning(
                f"Column '{header}' gives no temperature, and was taken to be the oil's at 90 °C. If it is "
                "not, keep it as it is (--map)."
            )
        if each.target not in ("furfural", "tan_delta") or _unit_in_cells(each.profile):
            continue
        # Detection limits count too: '<10' is a laboratory's limit in ppb.
        cells = [cell for cell in each.profile.cells.values if not isinstance(cell, Percent)]
        values = np.abs(parse_numbers(cells, True, fallback="point-only").values)
        if not len(values := values[np.isfinite(values) & (values > 0)]):
            continue
        top = values.max()
        if each.unit:
            if each.unit in ("%", "percent") and np.median(values) < LOW_PER_CENT:
                columns = columns.warning(
                    f"Column '{header}' was read as per cent, and is then very low. If its cells hold "
                    "fractions, give 'fraction' as the unit (--column-unit)."
                )
        elif each.target == "furfural" and (top > MOST_FURFURAL or (top >= 10 and not (values % 1).any())):
            choices = {"ppb": "µg/kg (ppb)", "mg/kg": "mg/kg (ppm)"}
            columns = _ask_unit(columns, each, f"{top:g} is likelier µg/kg than mg/kg", choices)
        elif each.target == "tan_delta" and (top > 1 or (each.rank != 0 and np.median(values) >= 0.2)):
            choices = {"percent": "Per cent", "fraction": "A fraction"}
            columns = _ask_unit(columns, each, f"{top:g} is likelier per cent than a fraction", choices)
        elif each.rank != 0:
            taken = "mg/kg" if each.target == "furfural" else "a fraction"
            columns = columns.warning(
                f"Column '{header}' has no unit, and was read as {taken}. If it is not, give its unit in "
                "the header (--column-unit)."
            )
    return columns


def complete_oil(columns: Columns, known: KnownNames) -> Columns:
    """The columns of oil tests alone, with the device and the date found or asked for."""
    gases = [each for each in columns.unused if each.names_a_gas]
    if any(each.meanings.intersection(GAS.required) for each in gases):
        rest = (replace(a, target=IGNORE) if a.profile in gases else a for a in columns.assignments)
        columns = replace(columns, assignments=tuple(rest)).warning(
            "The gases were left out. Read as gas samples, this sheet fills both tables (--kind gas)."
        )
    return _with_units_settled(with_device_and_date(columns, known))


def beside_gases(columns: Columns) -> Columns:
    """The columns of gas samples with their oil tests settled. These need a unit's name and a date."""
    tests = tests_among(columns)
    phased = any(each.phase for each in columns.assignments)
    absent = [name for name in OIL.required if columns.lacks(name) and not (phased and name == "device_id")]
    if not tests or not absent:
        return _with_units_settled(columns)
    kept = tuple(each.kept() if each in tests else each for each in columns.assignments)
    return replace(columns, assignments=kept).warning(
        f"Oil tests need a {listed(absent)}, so these are kept but not judged: "
        f"{listed([repr(each.header.text) for each in tests])}. Add what is missing (--fill COLUMN=VALUE)."
    )


def _own_column(other: Columns) -> Assignment | None:
    """The column by which a sheet is plainly a log of grades, jobs or results, or a register."""
    for each in other.assignments:
        words = {"health": GRADES, "event": EVENTS}.get(each.target)
        if words and (each.rank <= 0 or each.profile.all_among(words) or each.profile.form == "number"):
            return each
        if each.target in ("result", "commissioned"):
            return each
    return None


def are_oil_tests(oil: Columns, other: Columns | None, hint: str | None) -> bool:
    """Whether a sheet with no gases holds oil tests, and not the kind that `other` takes it for.

    Water and the dissipation factor are measured on much else than oil, so alone they show little.
    """
    tests = tests_among(oil)
    if any(each.rank == CHOSEN for each in tests):
        return True
    if not tests or oil.lacks("date") or hint == "inspections":
        return False
    sure = any(each.target not in ("water", "tan_delta") and each.rank < 2 for each in tests)
    if own := other and _own_column(other):
        names = oil.profile("device_id")
        if own.target == "commissioned":
            return sure and bool(names and names.repeated)
        return sure and len(tests) > 1 and (own.rank > 0 or own.target == "result")
    if sure or hint in ("gas", "oil") or not oil.lacks("fluid"):
        return True
    readings = [each for each in oil.unused if each.form == "number" and not each.counts_rows]
    readings = [each for each in readings if "temp" not in each.header.text.casefold()]
    return not readings and (len(tests) > 1 or tests[0].rank < 2)


def with_oil_noted(other: Columns, oil: Columns) -> Columns:
    """The columns of a log or a register, with a warning if some of them are plainly oil tests."""
    if not (plain_tests := [repr(each.header.text) for each in tests_among(oil) if each.rank < 2]):
        return other
    return other.warning(
        f"In a table of {other.kind.name}, oil tests are kept but not judged: {listed(plain_tests)}. To "
        "judge them, import the sheet as oil tests too (--kind oil)."
    )
