"""Units as people write them, and their sizes."""

import re
import unicodedata

HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 8766 / 12,
    "years": 8766.0,
}
_TIME_WORDS = {
    "seconds": "s sec secs second seconds sekunden secondes segundos 秒",
    "minutes": "min mins minute minutes minuten minutos 分钟",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas 小时 时",
    "days": "d day days tag tage tagen jour jours dia dias día días 天 日",
    "weeks": "wk wks week weeks wochen semaines semanas 周",
    "months": "mo mth mths month months monat monate mois mes meses 月 个月",
    "years": "a y yr yrs year years jahr jahre jahren an ans année années annees año años anos 年",
}
_TIME = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
_SIZES = {
    "time": {word: HOURS[unit] for word, unit in _TIME.items()},
    "gas": {
        **dict.fromkeys(("ppm", "ppmv", "ppmv/v", "vppm", "μl/l", "ul/l", "ml/m3", "10-6", "x10-6"), 1.0),
        **dict.fromkeys(("%", "vol%", "%vol", "vol-%", "%v/v"), 1e4),
        **dict.fromkeys(("ppb", "nl/l"), 1e-3),
        "ml/l": 1e3,
    },
    "voltage": {"kv": 1.0, "千伏": 1.0, "v": 1e-3},
}


def _plain(unit: str) -> str:
    return re.sub(r"[\s.()^]", "", unicodedata.normalize("NFKC", unit).casefold())


def time_unit(unit: str) -> str | None:
    """A key of `HOURS`, if `unit` is a unit of time."""
    return _TIME.get(_plain(unit))


def size(quantity: str, unit: str) -> float | None:
    """In hours, µL/L or kV; None if this is no known unit of that quantity."""
    return _SIZES.get(quantity, {}).get(_plain(unit))


def is_unit(text: str) -> bool:
    return any(_plain(text) in sizes for sizes in _SIZES.values())


def rate_parts(unit: str) -> tuple[float, str | None]:
    """A failure rate's unit as a factor and the time unit it is per: '%/year' is (0.01, 'years')."""
    if _plain(unit) == "fit":
        return 1e-9, "hours"
    top, _, bottom = re.sub(r"\bper\b|\bpro\b|\bpar\b|\bpor\b", "/", unit.casefold()).partition("/")
    factor = 0.01 if "%" in top else 1.0
    if many := re.search(r"\d[\d,]*(e\d+)?", bottom.replace("10^", "1e")):
        factor /= float(many[0].replace(",", "")) or 1.0
    words = re.findall(r"[^\W\d]+", re.sub(r"[台套]", " ", bottom or top))
    return factor, next((found for word in reversed(words) if (found := time_unit(word))), None)


def spoken(unit: str) -> str:
    """The unit of age as a sentence names it."""
    return time_unit(unit) or unit or "time units"


def singular(unit: str) -> str:
    return spoken(unit).removesuffix("s")
