"""Intervals in the engineer's units. A model holds each in its parameter's own unit, whatever is shown."""

import re
from collections.abc import Iterable

from relapp import units
from relapp.errors import InputError
from relapp.markov.model import YEAR_HOURS, MarkovModel, Parameter
from relapp.wording import number

HOURS = units.HOURS | {"months": YEAR_HOURS / 12, "years": YEAR_HOURS}
"""The size of each unit, with the models' year of 8,760 hours."""
_FITS_FROM = {"years": YEAR_HOURS, "months": 2 * HOURS["months"], "hours": 1.0, "minutes": 1 / 60}
_WITH_UNIT = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*([^\W\d]+)\.?")


def convert(value: float, unit: str, to: str) -> float:
    return value if unit == to else value * HOURS[unit] / HOURS[to]


def fitting_unit(value: float, unit: str) -> str:
    """Return the unit in which this length of time reads best."""
    hours = convert(value, unit, "hours")
    if not hours > 0:
        return unit
    return next((name for name, least in _FITS_FROM.items() if hours >= least * (1 - 1e-9)), "seconds")


def span_unit(longest: float, unit: str) -> str:
    """Return the unit for a range that ends at `longest`, which is one that the range holds several of."""
    return fitting_unit(longest / 2, unit)


def figure(value: float) -> str:
    """Return about three significant figures, with no zeros after the last decimal."""
    text = number(value, 3)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def duration(value: float, unit: str = "hours", shown: str | None = None) -> str:
    """Return a length of time as text, such as '18 months', in the unit `shown` or else a fitting one."""
    shown = shown or fitting_unit(value, unit)
    text = figure(convert(value, unit, shown))
    return f"{text} {units.singular(shown) if text == '1' else shown}"


def split_unit(text: str) -> tuple[str, str] | None:
    """Split '18 months' or '6y' into the number's text and a key of `HOURS`. None if it has no such form."""
    found = _WITH_UNIT.fullmatch(text.strip())
    if found is None:
        return None
    if (unit := units.time_unit(found[2])) is None:
        raise InputError(
            f"'{found[2][:40]}' is not a unit of time. Write it like 6 years, 18 months or 25 hours."
        )
    return found[1], unit


def regulated(model: MarkovModel, varied: Iterable[str | None] = ()) -> str | None:
    """Return the parameter that a regulatory maximum limits, and in whose unit it is stored.

    That is the first with a range or, in a model with none, the first of those that are `varied`.
    """
    ranged = [name for name, parameter in model.parameters.items() if parameter.range]
    return next((name for name in (*ranged, *varied) if name and name in model.parameters), None)


def suspiciously_short(value: float, parameter: Parameter) -> bool:
    """Whether this looks like years or months given as hours: under a month, where tests are far rarer."""
    unit = units.time_unit(parameter.unit)
    if unit is None or HOURS[unit] >= HOURS["months"] or not 0 < value * HOURS[unit] < HOURS["months"]:
        return False
    usual = 0.0 if isinstance(parameter.value, str) else parameter.value
    below_range = parameter.range is not None and value < parameter.range[0]
    return below_range or (value < usual / 10 and usual * HOURS[unit] >= HOURS["months"])
