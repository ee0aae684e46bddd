"""From a header as people write it to the column that it names."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import resources

from relapp import units
from relapp.reading.notation.vocabulary import RESULTS, plain, words
from relapp.tables.schema import CENSORED, GAS, KINDS, LIFETIMES, OIL, OIL_TESTS, TESTS, Field, Kind

LONGEST_HEADER = 200
_BRACKETS = re.compile(r"\s*[(\[【]([^()\[\]【】]*(?:\([^()]*\)[^()\[\]]*)?)[)\]】]")
_RATE_UNIT = re.compile(r"(.*?rate|.*?率)[\s_,]*((?:%|‰|1?/|per\b).*)", re.IGNORECASE)
_FILLERS = frozenset(
    "gas dga main tank oil dissolved conc concentration content value level result in of 含量 浓度".split()
)
_OF_EQUIPMENT = ("fluid", "compartment", "load_percent")
_LOOK_ALIKES = {"C2H6", "C2H4", "C2H2"}


@dataclass(frozen=True)
class Match:
    """A column that a header may name. It is `fuzzy` if the header is taken to be misspelt."""

    field: Field
    rank: int
    """How certain the match is: 0 for the canonical name, then the synonyms in their order."""
    unit: str = ""
    fuzzy: bool = False
    rest: str = ""
    """Words beside a gas's name, which may name a phase."""


def fields_of(kind: Kind) -> tuple[Field, ...]:
    """The columns that a header can name: the kind's own, `censored` for lifetimes, and oil tests for gas."""
    if kind is GAS:
        return (*kind.fields, *OIL_TESTS)
    return (*kind.fields, CENSORED) if kind is LIFETIMES else kind.fields


@cache
def _word_lists() -> dict[str, dict[str, str]]:
    return tomllib.loads(resources.files("relapp_resources").joinpath("headers.toml").read_text("utf-8"))


@cache
def word_list(table: str, key: str) -> frozenset[str]:
    """One list of headers.toml, in the form in which words are compared."""
    return frozenset(map(plain, _word_lists()[table][key].split(",")))


@cache
def _names(kind: str) -> dict[str, list[tuple[Field, int]]]:
    names: dict[str, list[tuple[Field, int]]] = {}
    for field in fields_of(KINDS[kind]):
        if field in OIL_TESTS:  # a word beside their names can change their meaning: see oil_tests.py
            continue
        synonyms = _word_lists()[GAS.name if kind == OIL.name else kind].get(field.name, "")
        shared = _word_lists()["any"].get("device_id" if field.type == "id" else field.name, "")
        for rank, name in enumerate(f"{field.name},{synonyms},{shared}".split(",")):
            names.setdefault(plain(name), []).append((field, rank))
    names.pop("", None)
    return names


@cache
def _all_names() -> frozenset[str]:
    return frozenset(name for kind in KINDS for name in _names(kind))


@cache
def _cue_words() -> dict[str, tuple[set[str], tuple[str, ...], tuple[str, ...]]]:
    """For each cue, its whole words, its stems, and its Chinese words, which no space sets off."""
    lists = {name: text.split(",") for name, text in _word_lists()["cues"].items()}
    return {
        name: (
            set(map(plain, known)),
            tuple(plain(word) for word in known if word.endswith("*")),
            tuple(word for word in map(plain, known) if word >= "\u3000"),
        )
        for name, known in lists.items()
    }


@lru_cache(maxsize=20_000)
def cues(header: str) -> frozenset[str]:
    """What single words of a header hint at: keys of the `cues` table in headers.toml."""
    header = header[:LONGEST_HEADER]
    tokens = {plain(header), *words(header), *words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))}

    return frozenset(
        name
        for name, (whole, stems, parts) in _cue_words().items()
        if tokens & whole
        or any(token.startswith(stems) or any(map(token.__contains__, parts)) for token in tokens)
    )


def says_only(header: str, *names: str) -> bool:
    """Whether every word of a header is one of these cues."""
    return all(cues(word).intersection(names) for word in words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))


def split_unit(header: str) -> tuple[str, str]:
    """A header's name and its unit: 'time (h)' gives ('time', 'h').

    A known unit may also follow a slash, a comma, a space or an underscore.
    """
    text = " ".join(header.replace("（", "(").replace("）", ")").split())
    if brackets := _BRACKETS.findall(text):
        name = _BRACKETS.sub("", text).strip(" /")
        return (
            (name, next((b for b in brackets if units.is_unit(b)), brackets[-1]).strip())
            if name
            else (text, "")
        )
    for cut in re.finditer(r"\s+in\s+|\s+en\s+|[/,_\s]+", text):
        tail = text[cut.end() :]
        if cut.start() and units.is_unit(tail) and tail.casefold() not in ("a", "y"):  # those two name phases
            return text[: cut.start()], tail
    return text, ""


def _distance(one: str, other: str) -> int:
    """The number of edits between two words, an exchange of neighbours being one."""
    table = [[i + j for j in range(len(other) + 1)] for i in range(len(one) + 1)]
    for i, a in enumerate(one, 1):
        for j, b in enumerate(other, 1):
            table[i][j] = min(table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (a != b))
            if i > 1 and j > 1 and a == other[j - 2] and b == one[i - 2]:
                table[i][j] = min(table[i][j], table[i - 2][j - 2] + 1)
    return table[-1][-1]


def _misspelt(name: str, kind: str) -> Field | None:
    if not 4 <= len(name) <= 30 or not name.isascii() or re.search(r"\d", name) or name in _all_names():
        return None
    allowed = 1 if len(name) < 10 else 2
    letters = set(name)
    nearest: dict[Field, int] = {}
    for known, named in _names(kind).items():
        # Each letter that only one of the two has costs an edit, and this is far quicker to count.
        if len(letters.difference(known)) > allowed + 1:
            continue
        field = named[0][0]
        if field.name in _OF_EQUIPMENT:  # 'department' is nearly 'compartment'
            continue
        long_enough = len(known) >= (5 if field.name in (*KINDS[kind].required, "health") else 7)
        if (long_enough or sorted(known) == sorted(name)) and abs(len(known) - len(name)) <= allowed + 1:
            nearest[field] = min(nearest.get(field, 9), _distance(name, known))
    best = min(nearest, key=lambda field: nearest[field], default=None)
    if best is None or nearest[best] > allowed:
        return None
    # Ethane, ethene and ethyne differ by one letter, so a slip must be clearly nearest to one of them.
    margin = int(best.name in _LOOK_ALIKES)
    rivals = [
        f
        for f in nearest
        if f is not best and nearest[f] <= nearest[best] + margin * (f.name in _LOOK_ALIKES)
    ]
    return None if rivals else best


def _gas_in(header: str, unit: str) -> Match | None:
    """A gas named among other words, as in 'DGA_H2' or 'Hydrogen H2', but not in a ratio or a limit."""
    tokens = words(header.replace(unit, " ") if units.is_unit(unit) else header)
    gases: set[Field] = set()
    rest = []
    while tokens:
        for length in (3, 2, 1):
            named = _names(GAS.name).get("".join(tokens[:length]), [])
            if named and named[0][0].type == "gas":
                gases.add(named[0][0])
                del tokens[:length]
                break
        else:
            rest.append(tokens.pop(0))
    rest = [word for word in rest if word not in _FILLERS]
    if len(gases) != 1 or "derived" in cues(" ".join(rest)) or len(rest) > 2:
        return None
    return Match(
        gases.pop(), 50, unit if units.is_unit(unit) or "/" in unit else "", bool(rest), " ".join(rest)
    )


@lru_cache(maxsize=20_000)
def matches(header: str, kind: str, fuzzy: bool = True) -> tuple[Match, ...]:
    """The columns of a kind that a header may name, the likeliest first."""
    if not 0 < len(header) <= LONGEST_HEADER:
        return ()
    canonical = plain(header) in (plain(field.name) for field in KINDS[kind].fields)  # such as voltage_kv
    name, unit = (header, "") if canonical and not re.search("[%‰]", header) else split_unit(header)
    if kind == "rates" and not _BRACKETS.search(header) and (rate := _RATE_UNIT.fullmatch(header)):
        name, unit = rate.groups()
    bare = unicodedata.normalize("NFKC", name).rpartition(":")[2]
    for text, text_unit in ((name, unit), (bare, unit), (header, "")):
        if named := _names(kind).get(plain(text)):
            field = named[0][0]
            if field.type == "gas" and (
                (text_unit and not units.is_unit(text_unit)) or text is bare is not name
            ):
                among = _gas_in(header, unit)
                if text is bare is not name and among:
                    return (Match(field, 50, among.unit, False, among.rest),)
                return (among or Match(field, 50, text_unit),) if among or "/" in text_unit else ()
            # A header such as 'hours' or 'operating hours' is its own unit.
            implied = (words(text) or [""])[-1]
            if (
                not text_unit
                and field.quantity == "time"
                and named[0][1]
                and (units.time_unit(implied) or implied == "cycles")
            ):
                text_unit = implied
            return tuple(Match(field, rank, text_unit) for field, rank in named)
    if KINDS[kind].field("H2") and (among := _gas_in(header, unit)) and KINDS[kind].field(among.field.name):
        return (among,)
    slip = _misspelt(plain(bare), kind) if fuzzy else None
    return (Match(slip, 100, unit, True),) if slip else ()


def meanings(text: str) -> set[str]:
    """The columns, of any kind of table, that go by this name.

    Those of tests and of oil are left out: 'Outcome' or 'Fluid' says nothing of a column in another table.
    """
    text = text.strip()
    if not re.search(r"[^\W\d]", text[:LONGEST_HEADER]):
        return set()
    kinds = (kind for kind in KINDS if kind != TESTS.name)
    named = {match.field.name for kind in kinds for match in matches(text, kind, False)}
    return named.difference(_OF_EQUIPMENT)


def recognised(text: str) -> bool:
    """Whether any kind of table has a column of this name. 'Passed' and 'Test' are more often cells."""
    if meanings(text):
        return True
    if not re.search(r"[^\W\d]", text[:LONGEST_HEADER]):
        return False
    named = matches(text.strip(), TESTS.name, False)
    return any(match.field.name in TESTS.required for match in named) and plain(text) not in RESULTS
