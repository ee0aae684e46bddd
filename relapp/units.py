"""Units as people write them, and their sizes."""

import math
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
    "seconds": "s sec secs second seconds sekunden secondes segundos secondi сек 秒",
    "minutes": "min mins minute minutes minuten minutos minuti мин 分钟",
    "hours": "h hr hrs hour hours std stunde stunden heure heures hora horas ore ч час часов часы 小时 时",
    "days": "d day days tag tage tagen jour jours dia dias día días giorni сут сутки дни дней 天 日",
    "weeks": "wk wks week weeks wochen semaines semanas settimane недели 周",
    "months": "mo mth mths month months monat monate mois mes meses mesi мес месяцы 月 个月",
    "years": "a y yr yrs year years jahr jahre jahren an ans année années annees año años "
    "ano anos anni г год годы лет 年",
}
_TIME = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}
_BY_MASS = {
    **dict.fromkeys(("mg/kg", "ppm", "ppmw", "ppm w/w", "μg/g", "ug/g", "g/t", "мг/кг", "г/т"), 1.0),
    **dict.fromkeys(("μg/kg", "ug/kg", "ppb", "ppbw", "ng/g", "мкг/кг"), 1e-3),
    # Laboratories give these as ppm and ppb. The oil's density, about 0.88 kg/L, is left out as they do.
    **{"mg/L": 1.0, "мг/л": 1.0, "μg/L": 1e-3, "ug/L": 1e-3},
}
_OIL_SIZES = {
    "content": _BY_MASS,
    "acidity": dict.fromkeys(("mg KOH/g", "mg/g", "mg KOH", "mg de KOH/g", "мг КОН/г", "мг KOH/г"), 1.0),
    "fraction": {"fraction": 1.0, "abs": 1.0, "pu": 1.0, "percent": 1e-2, "pct": 1e-2, "%": 1e-2},
    "tension": {
        **dict.fromkeys(
            ("mN/m", "dyn/cm", "dyne/cm", "dynes/cm", "dynes", "dina/cm", "dinas/cm", "мН/м"), 1.0
        ),
        "N/m": 1e3,
    },
}
OIL_UNITS = ("kV", "кВ", *(unit for sizes in _OIL_SIZES.values() for unit in sizes))
"""The units of the oil tests, as they are written."""
_SIZES = {
    **{
        quantity: {unit.casefold().replace(" ", ""): size for unit, size in sizes.items()}
        for quantity, sizes in _OIL_SIZES.items()
    },
    "time": {word: HOURS[unit] for word, unit in _TIME.items()},
    "gas": {
        **dict.fromkeys(
            ("ppm", "ppmv", "ppmv/v", "vppm", "μl/l", "ul/l", "ml/m3", "10-6", "x10-6", "мкл/л"), 1.0
        ),
        **dict.fromkeys(("%", "vol%", "%vol", "vol-%", "%v/v", "%об", "об%"), 1e4),
        **dict.fromkeys(("ppb", "nl/l"), 1e-3),
        "ml/l": 1e3,
    },
    "voltage": {"kv": 1.0, "千伏": 1.0, "кв": 1.0, "v": 1e-3},
}
_CURRENCY = (
    "[$€£¥₽₹元]|eur|usd|gbp|cny|rmb|chf|cad|aud|brl|inr|rub|руб|sek|nok|dkk|pln|zł|czk|kč|huf|jpy|zar|mxn|nzd"
)
_MULTIPLES = {
    "%|percent": 1e-2,
    "‰": 1e-3,
    "ppm": 1e-6,
    "百|hundred": 1e2,
    rf"千|thousand|\btsd|\bтыс|\bk(h|\b)|\b[kt]({_CURRENCY})|'000": 1e3,
    "万": 1e4,
    rf"million|\bмлн|\bmio|\bm ?({_CURRENCY})|({_CURRENCY}) ?m\b": 1e6,
}


def _plain(unit: str) -> str:
    return re.sub(r"[\s.()^]", "", unicodedata.normalize("NFKC", unit).casefold())


def time_unit(unit: str) -> str | None:
    """A key of `HOURS`, if `unit` is a unit of time."""
    return _TIME.get(_plain(unit))


def size(quantity: str, unit: str) -> float | None:
    """In hours, µL/L, kV or the unit of an oil test; None if this is no known unit of that quantity."""
    return _SIZES.get(quantity, {}).get(_plain(unit))


def is_unit(text: str) -> bool:
    """Whether this is a known unit. A plain word such as 'percent' is as often part of a name."""
    word = _plain(text)
    return any(word in sizes for name, sizes in _SIZES.items() if name != "fraction")


def is_percent(unit: str) -> bool:
    """Whether this is per cent, alone or as a part: 'vol%', '%/year'."""
    return bool(re.search("%|percent|pct", _plain(unit)))


def is_currency(text: str) -> bool:
    """Whether this is a sign or code of money, alone or with a multiple: '$', 'k€', 'TEUR', '万元'."""
    return bool(re.fullmatch(rf"([kmt万]|mio|tsd|us|r)?({_CURRENCY})(k|m|'000)?", _plain(text)))


def multiplier(text: str) -> float:
    """The number that a part of a unit holds: '%', '×10^-3', '100 devices', '百台', 'k$'."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").casefold()
    text = re.sub(r"(?<![\d.,])10(?:\^\(?|(?=-))|(?<![\w.])e(?=[-+]\d)", "1e", text)
    figure = re.search(r"(?<![-^\d])\d[\d,.]*(?:e[-+]?\d\d?)?", text.replace(" ", ""))
    try:
        factor = float(re.sub(r"[,.](?=000\b|000\D)", "", figure[0])) or 1.0 if figure else 1.0
    except ValueError:
        factor = 1.0
    return factor * math.prod(size for word, size in _MULTIPLES.items() if re.search(word, text))


def rate_parts(unit: str) -> tuple[float, str | None]:
    """A failure rate's unit as a factor and the time unit it is per: '%/year' is (0.01, 'years')."""
    if _plain(unit) == "fit":
        return 1e-9, "hours"
    top, _, bottom = re.sub(r"\b(per|pro|par|por)\b|每", "/", unit.casefold()).partition("/")
    words = re.findall(r"[^\W\d]+", re.sub(r"[台套百千万]|\bk(?=h)", " ", bottom or top))
    per = next((found for word in reversed(words) if (found := time_unit(word))), None)
    return multiplier(top) / multiplier(bottom), per


def spoken(unit: str) -> str:
    """The unit of age as a sentence names it."""
    return time_unit(unit) or unit or "time units"


def singular(unit: str) -> str:
    return spoken(unit).removesuffix("s")
