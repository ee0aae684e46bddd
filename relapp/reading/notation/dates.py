"""Dates in every common spelling, with the order of day and month decided for the whole column."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relapp.progress import SILENT, Progress
from relapp.reading.notation.parsed import Parsed
from relapp.reading.notation.vocabulary import EXCEL_ERROR, NO_NUMBER, words
from relapp.reading.options import Question, ReadOptions
from relapp.wording import counted

FIRST_YEAR, LAST_YEAR = 1850, 2200
ORDERS = ("day-first", "month-first")
NOT_A_DATE = "is not a date. Write it like 2024-03-05, or leave the cell empty."
YEARS_ALONE = "years alone were read as 1 January."
_PLACEHOLDER = re.compile(
    r"(9999\W12\W31|31\W12\W9999|12\W31\W9999|0+\W0+\W0+|(1753|0001)\W0?1\W0?1|0?1\W0?1\W(1753|0001)"
    r"|1900\W01\W00|0?[01]\W0?[01]\W1900)([ T][\d:.]+( ?[AP]M)?)?"
).fullmatch
"""What asset systems write for 'never' and 'not known'."""
_DAY_ZERO = np.array(["1899-12-30", "1899-12-31", "1900-01-01"], dtype="datetime64[D]")
"""An empty date, as spreadsheets and databases show it."""
_EPOCH = dt.datetime(1970, 1, 1)
_NONE = np.iinfo(np.int64).min
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january januar janner janvier janv enero ene jan janeiro gennaio gen январь января янв",
            "february februar fevrier fevr fev febrero feb fevereiro febbraio февраль февраля фев",
            "march marz maerz mrz mars marzo mar marco март марта мар",
            "april avril avr abril abr apr aprile апрель апреля апр",
            "may mai mayo maio maggio mag маи мая",
            "june juni juin junio jun junho giugno giu июнь июня июн",
            "july juli juillet juil julio jul julho luglio lug июль июля июл",
            "august aout agosto ago aug август августа авг",
            "september septembre septiembre sept sep setembro settembre set сентябрь сентября сен",
            "october oktober octobre octubre okt oct outubro ottobre out ott октябрь октября окт",
            "november novembre noviembre nov novembro ноябрь ноября ноя",
            "december dezember decembre diciembre dez dic dec dezembro dicembre декабрь декабря дек",
        ),
        1,
    )
    for name in names.split()
}
_FILLERS = frozenset(
    "st nd rd th er of de del the г года mon tue tues wed thu thur thurs fri sat sun monday tuesday "
    "wednesday "
    "thursday friday saturday sunday".split()
)
_CLOCK = re.compile(
    r"(?:^|[\sT,_]+|(?<=日))(?:at\s+)?(上午|下午)?\s*"
    r"(\d{1,2})[:时](\d\d)(?:[:分](\d\d)(?:[.,]\d+)?)?[分秒]?\s*([ap]\.?m\.?)?"
    r"\s*(?:uhr)?\s*(z|utc|gmt|[a-z]{2,3}t)?\s*(?:([-+])(\d{1,2}):?(\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)
_TRIPLE = re.compile(
    r"(\d{1,4})\s*([-/.年 ])\s*(\d{1,2})\s*[-/.月 ]\s*(\d{1,4})\s*[日号.]?", re.ASCII
).fullmatch
_PLAIN_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?", re.ASCII).fullmatch
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII).fullmatch


def split_clock(text: str) -> tuple[str, int, int | None]:
    """The text before a time of day; that time, and its zone's offset if it has one, in seconds."""
    clock = _CLOCK.search(text) if ":" in text or "时" in text else None
    if not clock:
        return text, 0, None
    chinese, hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = clock.groups()
    hour, half = int(hours), (half or chinese or "").lower()
    if hour > (12 if half else 24) or int(minutes) > 59 or int(seconds or 0) > 60:
        raise ValueError(text)
    if half:
        hour = hour % 12 + 12 * half.startswith(("p", "下"))
    offset = 0 if (zone or "").lower() in ("z", "utc", "gmt") else None
    if sign:
        offset = int(sign + "1") * (3600 * int(zone_hours) + 60 * int(zone_minutes or 0))
    return text[: clock.start()], 3600 * hour + 60 * int(minutes) + int(seconds or 0), offset


def _day(year: int, month: int, day: int) -> int | None:
    """Seconds since 1970, or None if there is no such day."""
    if year < 100:
        year += 2000 if year <= dt.date.today().year % 100 + 1 else 1900
    try:
        return (
            (dt.date(year, month, day).toordinal() - _EPOCH.toordinal()) * 86400
            if FIRST_YEAR <= year <= LAST_YEAR
            else None
        )
    except ValueError:
        return None


@dataclass
class _Spelling:
    """One way of writing a day: its value under each order that allows it, or under "any"."""

    days: dict[str, int | None] = field(default_factory=dict)
    form: str = ""


def _spelling(text: str, system: str) -> _Spelling:
    if triple := _TRIPLE(text):
        first, second, third = int(triple[1]), int(triple[3]), int(triple[4])
        if len(triple[1]) == 4 or first > 31 or triple[2] == "年":
            return _Spelling({"any": _day(first, second, third) if len(triple[4]) <= 2 else None})
        if len(triple[4]) not in (2, 4) or (len(triple[4]) == 4 and third < 100):
            return _Spelling()
        days = {"day-first": _day(third, second, first), "month-first": _day(third, first, second)}
        short = len(triple[4]) == 2
        return _Spelling(
            days | ({"year-first": _day(first, second, third)} if short else {}), triple[2] + "2" * short
        )
    if re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", text, re.ASCII):
        day, clock = _day(int(text[:4]), int(text[4:6]), int(text[6:8])), text[8:].ljust(6, "0")
        return _Spelling(
            {"any": None if day is None else day + split_clock(":".join(re.findall("..", clock)))[1]}
        )
    if re.fullmatch(r"(18[5-9]|19\d|20\d)\d(\.0|年| ?г\.?)?", text, re.ASCII):
        return _Spelling({"any": _day(int(text[:4]), 1, 1)}, "year")
    if month := re.fullmatch(r"((?:19|20)\d\d)[-/.年](\d\d?)月?|(\d\d?)[-/.]((?:19|20)\d\d)", text, re.ASCII):
        return _Spelling({"any": _day(int(month[1] or month[4]), int(month[2] or month[3]), 1)}, "month")
    if (
        re.fullmatch(r"\d{4,5}([.,]\d+)?", text, re.ASCII)
        and 3000 <= (serial := float(text.replace(",", "."))) < 80000
    ):
        return _Spelling({"any": round((serial - (24107 if system == "1904" else 25569)) * 86400)}, "serial")
    tokens = [
        token
        for word in words(text)
        for token in re.findall(r"[0-9]+|[^0-9]+", word)
        if token not in _FILLERS
    ]
    months, figures = (
        [_MONTHS[t] for t in tokens if t in _MONTHS],
        [t for t in tokens if t.isascii() and t.isdigit()],
    )
    if len(months) != 1 or len(figures) + 1 != len(tokens):
        return _Spelling()
    if len(figures) == 1 and len(figures[0]) == 4:
        return _Spelling({"any": _day(int(figures[0]), months[0], 1)}, "month")
    if len(figures) == 2:
        day_text, year = reversed(figures) if len(figures[0]) == 4 else figures
        if len(year) in (2, 4) and len(day_text) <= 2:
            return _Spelling({"any": _day(int(year), months[0], int(day_text))}, "2" * (len(year) == 2))
    return _Spelling()


def parse_dates(
    cells: Sequence[Any], options: ReadOptions, fallback: str | None = None, progress: Progress = SILENT
) -> Parsed:
    """The cells as dates, to the second.

    `fallback` is the order that the header or the other columns show, for where no cell here shows one.
    """
    parsed = Parsed(np.empty(0))
    seconds = [_NONE] * len(cells)
    spellings: dict[str, _Spelling] = {}
    waiting: list[tuple[int, str, int]] = []
    offsets: dict[int, int] = {}
    native: list[int] = []
    clocks: dict[str, int] = {}
    timed: set[str] = set()
    for i, cell in enumerate(cells):
        if not i % 20_000:
            progress.check()
        if isinstance(cell, str):  # a monitor's readings repeat each day and each time of day
            text, _, time = cell.rpartition(" ")
            if time in clocks and text in timed:
                waiting.append((i, text, clocks[time]))
                continue
        try:
            if (isinstance(cell, dt.date) and cell.year < 9999) or (isinstance(cell, str) and _ISO(cell)):
                moment = dt.datetime.fromisoformat(cell if isinstance(cell, str) else cell.isoformat())
                # A date cell early in 1900 is a small number that was formatted as a date.
                slipped = (
                    not isinstance(cell, str) and moment.year == 1900 and moment > dt.datetime(1900, 1, 2)
                )
                if slipped or not FIRST_YEAR <= moment.year <= LAST_YEAR:
                    raise ValueError(cell)
                seconds[i] = round((moment - _EPOCH).total_seconds())
                native += [] if isinstance(cell, str) else [i]
                continue
            text = (
                f"{cell:.15g}"
                if isinstance(cell, float)
                else unicodedata.normalize("NFKC", str(cell)).strip("' \t\r\n\u200b\u200e")
            )
            if EXCEL_ERROR.fullmatch(text):
                parsed.warnings.append(f"cells with the Excel error {text} were read as having no value.")
            elif _PLACEHOLDER(text):
                parsed.warnings.append(f"the placeholder {text} was read as no date.")
            elif text.casefold() not in NO_NUMBER:
                text, clock, offset = split_clock(text[:80])
                if text not in spellings:
                    spellings[text] = _spelling(text, options.date_system or "1900")
                waiting.append((i, text, clock))
                if isinstance(cell, str) and cell == f"{text} {time}" and _PLAIN_CLOCK(time):
                    clocks[time] = clock
                    timed |= {text} if not _ISO(text) else set()
                if offset is not None:
                    offsets[i] = offset
        except ValueError:
            parsed.rejected[i] = NOT_A_DATE
    order = _decide_order(parsed, spellings, options.dates, fallback)
    # One zone throughout is the site's own clock. Mixed zones can only be put in order in one of them.
    shifting = len(set(offsets.values())) > 1 and any(clock for _, _, clock in waiting)
    for i, text, clock in waiting:
        days = spellings[text].days
        day = days.get("any", days.get(order))
        if day is None and parsed.question:
            day = next((value for value in days.values() if value is not None), None)
        if day is None:
            parsed.rejected[i] = (
                f"is not a date when read {order}. Correct it." if any(days.values()) else NOT_A_DATE
            )
        else:
            seconds[i] = day + clock - (offsets.get(i, 0) if shifting else 0)
    parsed.values = np.array(seconds, dtype=np.int64).view("datetime64[s]")
    if (unknown := np.isin(parsed.values.astype("datetime64[D]"), _DAY_ZERO)).any():
        parsed.warnings.append(f"the placeholder {str(parsed.values[unknown][0])[:10]} was read as no date.")
        parsed.values[unknown] = np.datetime64("NaT")
    forms = {spelling.form for spelling in spellings.values()}
    remarks = {
        YEARS_ALONE: "year" in forms,
        "months with no day were read as the 1st.": "month" in forms,
        "times in different zones were all converted to UTC.": shifting,
        "numbers were read as Excel dates of the 1900 system; if they are of the 1904 system, say so "
        "(--date-system 1904).": "serial" in forms and not options.date_system,
    }
    parsed.warnings += [remark for remark, applies in remarks.items() if applies]
    _mend_swapped(parsed, cells, native, spellings, options.swapped_dates)
    return parsed


def _decide_order(
    parsed: Parsed, spellings: dict[str, _Spelling], chosen: str | None, fallback: str | None
) -> str:
    witnesses: dict[str, list[str]] = {}
    doubtful = []
    for text, spelling in spellings.items():
        valid = {order: day for order in ORDERS if (day := spelling.days.get(order)) is not None}
        if len(valid) == 1:
            witnesses.setdefault(next(iter(valid)), []).append(text)
        elif len(set(valid.values())) > 1:
            doubtful.append(text)
    parsed.evidence = set(witnesses)
    if chosen == "year-first" or (chosen and len(witnesses) != 1):
        return chosen
    if len(witnesses) == 1:
        order, texts = next(iter(witnesses.items()))
        if spellings[texts[0]].form == "-2" and not chosen:
            parsed.warnings.append(
                f"dates such as '{texts[0]}' were read {order}; if the year comes first, say so (--dates "
                "year-first)."
            )
        return order
    if witnesses:
        one, other = (witnesses[order][0] for order in ORDERS)
        answers = {order: f"{order.capitalize()}; reject the others" for order in ORDERS}
        parsed.question = Question.about(
            "dates", f"'{one}' has the day first, but '{other}' has the month first.", answers
        )
    elif doubtful:
        dotted = all(spellings[text].form.startswith(".") for text in doubtful)
        if fallback or dotted:
            why = "as the rest of the file shows" if fallback else "as dates with dots are written"
            parsed.warnings.append(
                f"dates such as '{doubtful[0]}' were read {fallback or ORDERS[0]}, {why}. If that is wrong, "
                "choose the order (--dates)."
            )
            return fallback or ORDERS[0]
        days = {order: day for order, day in spellings[doubtful[0]].days.items() if day is not None}
        dates = {order: (_EPOCH + dt.timedelta(seconds=day)).date() for order, day in days.items()}
        answers = {
            order: f"{order.capitalize()}: {doubtful[0]} is {date.day} {date:%B %Y}"
            for order, date in dates.items()
        }
        parsed.question = Question.about(
            "dates", f"nothing shows whether '{doubtful[0]}' has the day or the month first.", answers
        )
    return ORDERS[0]


def _mend_swapped(
    parsed: Parsed,
    cells: Sequence[Any],
    native: list[int],
    spellings: dict[str, _Spelling],
    chosen: str | None,
) -> None:
    """Swap day and month back in the date cells that Excel misread, or ask whether to.

    Excel with the other order turns 03/04 into the wrong date and leaves 25/04 as text. The sign is a
    column whose text dates all have a day above 12, and whose date cells have none.
    """
    open_to_doubt = [i for i in native if cells[i].day <= 12 and cells[i].day != cells[i].month]
    both_ways = any(all(s.days.get(order) is not None for order in ORDERS) for s in spellings.values())
    suspect = len(parsed.evidence) == 1 and not both_ways and all(cells[i].day <= 12 for i in native)
    if (
        not open_to_doubt
        or chosen == "no"
        or not (suspect or (chosen and all(cells[i].day <= 12 for i in native)))
    ):
        return
    example = cells[open_to_doubt[0]]
    shown, meant = f"{example:%Y-%m-%d}", f"{example:%Y-%d-%m}"
    if not chosen and len(open_to_doubt) < 2:
        answers = {"yes": f"Swapped: {shown} was typed as {meant}", "no": f"Not swapped: {shown} is right"}
        parsed.question = Question.about(
            "swapped_dates", f"Excel may have swapped the day and the month of {shown}.", answers
        )
        return
    for i in open_to_doubt:
        parsed.values[i] = np.datetime64(cells[i].replace(month=cells[i].day, day=cells[i].month), "s")
    parsed.warnings.append(
        "Excel had swapped the day and the month in the date cells; "
        f"{counted(len(open_to_doubt), 'distinct date')} were swapped back, such as {shown} to {meant}. "
        "If they were right, say so (--swapped-dates no)."
    )
