"""Numbers and lists as they read in a sentence."""

import math
import re
from collections.abc import Iterable

MISSING = "–"
SPOKEN = {
    "device_id": "Device",
    "commissioned": "Commissioned",
    "observed_from": "Records begin",
    "retired": "Retired",
    "type": "Type",
    "substation": "Substation",
    "manufacturer": "Manufacturer",
    "model": "Model",
    "environment": "Environment",
    "voltage_kv": "Voltage (kV)",
    "group": "Group",
    "failure_cost": "Failure cost",
    "replacement_cost": "Replacement cost",
    "fluid": "Fluid",
    "load_percent": "Peak load (%)",
    "monitored": "Monitored",
    "oil_mass": "Oil mass (t)",
    "preservation": "Preservation",
    "date": "Date",
    "event": "Event",
    "mode": "Failure mode",
    "downtime_hours": "Downtime (h)",
    "health": "Health",
    "result": "Result",
    "activity": "Activity",
    "note": "Note",
    "id": "Unit",
    "entry": "Age at entry",
    "time": "Time",
    "lower": "Last seen working",
    "upper": "Found failed",
    "count": "Count",
    "censored": "Still running",
    "age": "Age",
    "rate": "Failure rate",
    "day": "Day",
    "oil_treated": "Oil treated",
    "compartment": "Compartment",
    "breakdown_kv": "Breakdown voltage (kV)",
    "water": "Water",
    "acidity": "Acidity",
    "tan_delta": "Dissipation factor",
    "interfacial_tension": "Interfacial tension",
    "furfural": "Furfural",
    "fault": "Fault",
    "preventive_count": "Preventive jobs",
    "corrective_count": "Earlier failures",
    "shape": "Shape",
    "scale": "Scale",
    "location": "Location",
}
"""The words for the names that the product defines. A gas keeps its formula."""


def number(value: float | None, digits: int = 4) -> str:
    """A value to about `digits` significant figures, with an exponent only if very large or small."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    if not -5 < size < 10:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - size)}f}"


def percent(share: float, digits: int = 2) -> str:
    """A share as a percentage that never rounds up to a certainty."""
    while share < 1 and digits < 9 and float(f"{share:.{digits}g}") >= 1:
        digits += 1
    return f"{number(100 * share, digits)} %"


def money(value: float, currency: str = "") -> str:
    """'$1,250,000' or 'EUR 1,250,000': in whole units from 100 up, and never with an exponent."""
    if not math.isfinite(value):
        return number(value)
    digits = f"{abs(value):,.{0 if abs(value) >= 100 or value == round(value) else 2}f}"
    return f"{'-' * bool(value < 0)}{currency}{' ' * currency[-1:].isalpha()}{digits}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """'1 failure', '1,200 failures'."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], most: int = 6, last: str = "and") -> str:
    """'a, b and c', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def noted(note: str) -> str:
    return note if note.startswith("Caution:") else f"Note: {note}"


def without_flags(message: str) -> str:
    """A message for the window. Messages name a command-line flag only in brackets, which are left out."""
    return re.sub(r"""\s*\(--[a-z](?:"[^"]*"|[^()"])*\)""", "", message)


def sentence_case(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def spoken_name(name: str) -> str:
    """A column's, term's or parameter's name in words: 'Earlier failures', 'Manufacturer: Birch', 'Shape 1'.

    A name that the product does not define is the user's own header, and is left as written.
    """
    column, is_level, level = name.partition("=")
    if is_level:
        return f"{spoken_name(column)}: {level}"
    if numbered := re.fullmatch(r"(shape|scale) ?(\d+)", name):
        return f"{SPOKEN[numbered[1]]} {numbered[2]}"
    return SPOKEN.get(name, name)


def spoken_header(name: str, unit: str) -> str:
    """A column's title on the screen: 'Time (h)', and 'Voltage (kV)' whether or not the file named kV."""
    title = spoken_name(name)
    if unit and name in SPOKEN:
        title = title.partition(" (")[0]
    return f"{title} ({unit})" if unit else title


def in_words(message: str) -> str:
    """A message about a table, with the product's names for columns in words.

    "column 'device_id'" stays, since it names a header in a file; and so does any quoted value.
    """
    message = re.sub(r"^(In )?'(\w+)'", lambda found: f"{found[1] or ''}'{spoken_name(found[2])}'", message)
    return re.sub(
        r"(?<!olumn ')(?<![\w/\\=-])[a-z]+(?:_[a-z]+)+(?![\w=-]|\.\w|' column)",
        lambda found: spoken_name(found[0]),
        message,
    )
