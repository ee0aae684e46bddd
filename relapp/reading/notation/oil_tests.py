"""Which test of the oil a header names, in what unit, and whether it only looks like that test."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from relapp import units
from relapp.reading.notation.headers import LONGEST_HEADER, word_list
from relapp.reading.notation.vocabulary import phrases, plain
from relapp.tables.schema import OIL_TESTS, Field

_FIELDS = {field.name: field for field in OIL_TESTS}
ASTM_BREAKDOWN = re.compile(r"(?<!\d)(877|1816)(?!\d)")
NOT_IEC = "ASTM's breakdown tests give lower voltages than the IEC test, for which the limits hold"
NOT_AT_90 = "the limits hold for the dissipation factor at 90 °C alone"


@dataclass(frozen=True)
class OilHeader:
    """A header that has the name of an oil test in it."""

    field: Field
    unit: str
    unlike: str
    """Why it is not that test as relapp judges it; empty if it is."""
    vague: bool
    """Whether other things than oil have a reading of this name, as SF6 has moisture."""
    numbers: tuple[int, ...]
    """The numbers in it, such as a temperature or a standard's."""


@cache
def _lexicon() -> dict[str, str]:
    known = {plain(unit.replace("%", "percent")): f"unit {unit}" for unit in units.OIL_UNITS}
    for key in ("filler", "oil", "saturation", "furans", *_FIELDS):
        known |= dict.fromkeys((plain(key), *word_list("oil-tests", key))[key == "filler" :], key)
    return known


def _unlike(name: str, said: set[str | None], others: list[str], numbers: list[int], text: str) -> str:
    if name == "breakdown_kv" and (ASTM_BREAKDOWN.search(text) or "astm" in text.casefold()):
        return NOT_IEC
    if name == "water" and said & {"saturation", "unit %"}:
        return "relative saturation is not the water content in mg/kg"
    if name == "water" and 20 in numbers:
        return "the limits hold for water as measured, not as corrected to 20 °C"
    if name == "tan_delta" and any(15 <= number <= 130 and number != 90 for number in numbers):
        return NOT_AT_90
    if name == "furfural" and (name not in said or 5 in numbers):
        return "the paper's age follows from 2-furfural alone, not from total or other furans"
    return f"'{' '.join(others)}' in its header may mean something else" if others else ""


@lru_cache(maxsize=20_000)
def oil_header(header: str) -> OilHeader | None:
    """The test that a header speaks of, with any unit from the row below; None if it names none."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", header[:LONGEST_HEADER])
    found = phrases(text.replace("%", " percent "), _lexicon())
    said = {meaning for meaning, _ in found}
    names = [meaning for meaning, _ in found if meaning in _FIELDS] or ["furfural"] * ("furans" in said)
    if not names:
        return None
    field = _FIELDS[names[0]]
    written = [meaning.removeprefix("unit ") for meaning, _ in found if meaning and meaning[:5] == "unit "]
    numbers = [int(word) for meaning, word in found if meaning is None and word.isdecimal()]
    others = [
        word
        for meaning, word in found
        if (meaning is None and not word.isdecimal()) or (meaning in _FIELDS and meaning != field.name)
    ]
    if re.search(r"10\s*[\^⁻−-]|\de-\d|[×‰]|x\s*10", header):  # a multiplier, which is no plain unit
        others.append("a multiplier")
    unlike = _unlike(field.name, said, others, numbers, header)
    if not unlike and (wrong := [unit for unit in written if units.size(field.quantity, unit) is None]):
        unlike = f"{wrong[0]} is no unit of that test"
    vague = "oil" not in said and all(
        plain(word) in word_list("oil-tests", "vague") for meaning, word in found if meaning == field.name
    )
    return OilHeader(field, "".join(written[:1]), unlike, vague and "mg/kg" not in written, tuple(numbers))
