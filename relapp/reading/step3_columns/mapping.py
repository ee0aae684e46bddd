"""Which column each header names, by the header and by what the user has said."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from relapp.reading.notation.headers import Match, cues, fields_of, matches, split_unit
from relapp.reading.notation.vocabulary import plain
from relapp.reading.options import IGNORE, KEEP, Answer, Question, ReadOptions
from relapp.reading.step2_layout.layout import Header
from relapp.reading.step3_columns.profiles import Profile, mostly
from relapp.tables.schema import Field, Kind

CLOCK = "time of day"
CHOSEN, UNKNOWN = -1, 200
"""The ranks of a column that the user mapped, and of one whose header names nothing."""
SHARE = 60
"""The rank of a gas given in percent, which yields to any other column of that gas."""
_CLOCK_HEADERS = frozenset("time sampletime 时间 uhrzeit zeit heure hora ora время".split())


@dataclass(frozen=True)
class Assignment:
    """What one column of the sheet is read as."""

    profile: Profile
    target: str
    """The name of one of the kind's columns, or KEEP, IGNORE or CLOCK."""
    unit: str = ""
    rank: int = UNKNOWN
    """How certain its header is: CHOSEN, 0 for the canonical name, then the synonyms in their order."""
    guess: str = ""
    """Why it was taken for `target`, where its header does not plainly say so."""
    phase: str = ""

    @property
    def header(self) -> Header:
        return self.profile.header

    def kept(self) -> "Assignment":
        """This column as an extra one, which is none of the kind's own."""
        unit = split_unit(self.header.text)[1] or self.header.unit
        return replace(self, target=KEEP, unit=unit, guess="", phase="")


@dataclass(frozen=True)
class Columns:
    """A sheet's columns under one kind of table, with what was assumed and what is open."""

    kind: Kind
    assignments: tuple[Assignment, ...]
    filled: frozenset[str] = frozenset()
    """The kind's columns to which the user gave one value."""
    warnings: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()

    @property
    def targets(self) -> set[str]:
        """The names of the columns that the table will have, by a header or by a filled value."""
        return {a.target.replace("censored", "event") for a in self.assignments} | self.filled

    def lacks(self, *targets: str) -> bool:
        """Whether none of these columns is there, or is being asked about."""
        return not (self.targets | {question.topic for question in self.questions}).intersection(targets)

    def profile(self, *targets: str) -> Profile | None:
        """The first column that is read as one of these targets, if any is."""
        return next((a.profile for a in self.assignments if a.target in targets), None)

    @property
    def unused(self) -> list[Profile]:
        """The columns with values that nothing uses, and of which the user has said nothing."""
        idle = (a.profile for a in self.assignments if a.target == KEEP and a.rank != CHOSEN)
        return [profile for profile in idle if profile.form != "empty"]

    def using(self, profile: Profile, target: str, why: str) -> "Columns":
        """These columns with `profile` read as `target`, on the guess that `why` explains."""
        taken = (
            replace(a, target=target, guess=why) if a.profile is profile else a for a in self.assignments
        )
        return replace(self, assignments=tuple(taken))

    def asking(self, topic: str, text: str, *answers: Answer) -> "Columns":
        """These columns with one more open question."""
        return replace(self, questions=(*self.questions, Question(topic, text, answers)))

    def warning(self, text: str) -> "Columns":
        """These columns with one more warning."""
        return replace(self, warnings=(*self.warnings, text))


def mapped(label: str, mapping: Mapping[Profile, str]) -> Answer:
    """The answer that maps these columns."""
    return Answer(label, ReadOptions(mapping={each.header.text: to for each, to in mapping.items()}))


def is_clock(samples: tuple[str, ...]) -> bool:
    """Whether most of these cells are times of day."""
    return mostly(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?", samples)


def all_cues(header: Header) -> frozenset[str]:
    """The cues of a header with those of the heading above it, which may be what says 'as left'."""
    above = cues(header.above) & {"as_found", "as_left"}  # a title's other words say nothing of one column
    return above.union(*map(cues, (header.text, header.unit, *header.spellings)))


def _suits(field: Field, rank: int, profile: Profile) -> bool:
    """Whether the cells could be this column's. Only vague headers, such as 'time' or 'data', need to ask."""
    samples = profile.samples
    if field.type == "result":  # what was left after the repair is no finding, and a measurement no verdict
        measured = profile.form == "number" and not (profile.whole and profile.levels <= 9)
        return not measured and profile.form != "date" and "as_left" not in all_cues(profile.header)
    if not samples or (rank == 0 and field.name != "time"):
        return True
    if field.type == "date":
        if profile.form == "number":
            return not mostly(r"-?\d{1,3}([.,]\d+)?", samples) and (
                profile.could_be_dates or plain(profile.header.text) != "data"
            )
        return not is_clock(samples) and mostly(r".*\d.*", samples)
    if field.quantity == "time":
        dated = is_clock(samples) or mostly(r"\d+[-/.年]\w+[-/.月]\d+.*", samples)
        return not dated or mostly(r"\d{1,3}(\.\d{3})+(,\d+)?", samples)
    return True


def _best_match(profile: Profile, kind: Kind) -> Match | None:
    for fuzzy in (False, True):
        for spelling in profile.header.spellings:
            for match in matches(spelling, kind.name, fuzzy):
                worded = match.fuzzy and match.field.type == "number" and profile.form == "text"
                if _suits(match.field, match.rank, profile) and not worded:
                    return match
    return None


def said_of(header: Header, chosen: Mapping[str, object]) -> str | None:
    """The key of `chosen` that names this header: as written, in any case, or without its unit."""
    if header.text in chosen:
        return header.text
    keys = {plain(key): key for key in chosen if "+" not in key or "+" in header.text}
    keys.pop("", None)
    return keys.get(plain(header.text)) or keys.get(plain(split_unit(header.text)[0]))


def by_header(profile: Profile, kind: Kind, chosen: Mapping[str, str]) -> Assignment:
    """What one column would be, if no other claimed the same."""
    header, match = profile.header, _best_match(profile, kind)
    unit = (match.unit if match else split_unit(header.text)[1]) or header.unit
    targets = {field.name.casefold(): field.name for field in fields_of(kind)} | {KEEP: KEEP, IGNORE: IGNORE}
    key = said_of(header, chosen)
    if key is not None and (target := targets.get(chosen[key].casefold())):
        return Assignment(profile, target, unit, CHOSEN, phase=match.rest if match else "")
    if match:
        guess = "its header is nearly that" * match.fuzzy
        # Beside a gas's level, its percentage is its share in Duval's triangle.
        rank = SHARE if match.field.type == "gas" and "%" in header.text + unit else match.rank
        if match.field.type == "result" and "as_found" in all_cues(header):
            rank = 0  # a bare 'Result' beside it may be the state as left, and must not simply win
        return Assignment(profile, match.field.name, unit, rank, guess, match.rest)
    if kind.field("date") and plain(header.text) in _CLOCK_HEADERS and is_clock(profile.samples):
        return Assignment(profile, CLOCK, rank=0)
    return Assignment(profile, KEEP, unit)


def one_header_each(columns: Columns) -> Columns:
    """The columns with one header for each: the more certain name wins, and equals are asked about."""
    rivals: dict[tuple[str, str], list[Assignment]] = {}
    for each in sorted(columns.assignments, key=lambda a: a.rank):
        if each.target not in (KEEP, IGNORE):
            rivals.setdefault((each.target.replace("censored", "event"), each.phase), []).append(each)
    losers: list[Assignment] = []
    for (target, _), (first, *others) in rivals.items():
        losers += others
        if equals := [each for each in others if each.rank == first.rank and target != CLOCK]:
            losers.append(first)
            tied = [first, *equals]
            answers = (
                mapped(str(one.profile), {a.profile: a.target if a is one else KEEP for a in tied})
                for one in tied
            )
            text = f"Both '{first.header.text}' and '{equals[0].header.text}' name the column '{target}'."
            columns = columns.asking(target, f"{text} Which is it?", *answers)
        elif first.rank > 0:
            for other in others:
                columns = columns.warning(
                    f"'{first.header.text}' was read as '{target}'; '{other.header.text}', which could be "
                    "too, is kept beside it."
                )
    return replace(columns, assignments=tuple(a.kept() if a in losers else a for a in columns.assignments))
