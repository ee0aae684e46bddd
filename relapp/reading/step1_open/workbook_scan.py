"""A look inside a workbook before it is parsed: for its size, and for what the parser does not pass on.

python-calamine builds each sheet as a full rectangle, so one stray cell far away could exhaust the memory. It
also gives error values as empty cells, 7 for a cell that Excel shows as 007, and 0.5 for one shown as 50 %.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from relapp.progress import Progress
from relapp.reading.notation.cell import Percent
from relapp.reading.step1_open.limits import check_limit
from relapp.wording import listed

_CHUNK = 1 << 20
_TAG = rb"<(?:\w+:)?"
_CELL_BODY = rb"[^>]*(?<!/)>(?:" + _TAG + rb"f\b[^>]*?(?:/>|>[^<]*</[\w:]+>))?" + _TAG + rb"v>([^<]*)<"
_FORMULA = (
    rb" r=\"([A-Z]+\d+)\"([^>]*)>" + _TAG + rb"f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)(?:" + _TAG + rb"v>([^<]*))?"
)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
Shown = dict[int, list[tuple[int, str | Percent]]]
"""The cells that Excel shows otherwise than the parser gives them: (column, value) by row."""


@dataclass
class Survey:
    """What a workbook holds that the parser does not pass on."""

    date_system: str = "1900"
    shown: dict[str, Shown] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    """The warnings for each sheet, by its name."""


def survey(data: bytes, origin: str, progress: Progress) -> Survey:
    """What the parser would miss in a workbook. One that is past a limit raises `InputError`."""
    if not data.startswith(b"PK"):
        return _survey_xls(data, progress)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit("bytes unpacked", sum(entry.file_size for entry in archive.infolist()), origin)
        names = archive.namelist()
        if "content.xml" in names:
            return _survey_ods(archive, origin, progress)
        if "xl/workbook.xml" not in names:
            return Survey()
        book = _small(archive, "xl/workbook.xml")
        facts = Survey("1904" if re.search(rb"date1904=[\"'](1|true)", book) else "1900")
        styles = _telling_styles(_small(archive, "xl/styles.xml")) if "xl/styles.xml" in names else {}
        targets = {
            tag.get("Id"): tag.get("Target", "")
            for tag in _tags(_small(archive, "xl/_rels/workbook.xml.rels"), b"Relationship")
        }
        for tag in _tags(book, b"sheet"):
            target = targets.get(tag.get("id"), "")
            path = target[1:] if target.startswith("/") else f"xl/{target}"
            if path in names:
                name = tag.get("name", "")
                place = f"{origin}, sheet '{name}',"
                facts.shown[name], facts.warnings[name] = _scan_sheet(archive, path, styles, place, progress)
        return facts


def _survey_xls(data: bytes, progress: Progress) -> Survey:
    """The survey of the old binary format, whose number formats and error values only xlrd gives."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    telling = [code if _tells(code or "") else "" for code in formats]
    facts = Survey("1904" if book.datemode else "1900")
    for sheet in book.sheets():
        shown = facts.shown[sheet.name] = {}
        for row in range(sheet.nrows):
            progress.check()
            for place, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    shown.setdefault(row, []).append((place, xlrd.error_text_from_code[cell.value]))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (code := telling[cell.xf_index]):
                    value = _as_shown(repr(cell.value).removesuffix(".0"), code)
                    if value is not None:
                        shown.setdefault(row, []).append((place, value))
    return facts


def _tells(code: str) -> bool:
    """Whether a number format pads with zeros or shows per cent. A quoted % sign scales nothing."""
    return bool(re.fullmatch("00+", code)) or "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", code)


def _as_shown(number: str, code: str) -> str | Percent | None:
    """A stored number under a format that `_tells`; None if that makes no difference."""
    if "%" not in code:
        return number.zfill(len(code)) if number.isdecimal() else None
    try:
        return Percent(number)
    except ValueError:
        return None


def _uncalculated(formulas: int, valueless: list[bytes], zeros: int) -> list[str]:
    """A warning if formulas were never worked out: a program that writes one stores no value, or 0."""
    remedy = "Open the file in Excel, save it, and import it again."
    if valueless:
        cells = listed([cell.decode() for cell in valueless], 4)
        return [f"Formulas with no stored value were read as empty, in {cells}. {remedy}"]
    return [f"Every formula's stored value is 0, as if none was ever calculated. {remedy}"] * (
        zeros == formulas > 1
    )


def _small(archive: zipfile.ZipFile, path: str) -> bytes:
    with archive.open(path) as part:
        return part.read(32 * _CHUNK)


def _attributes(text: bytes) -> dict[str, str]:
    pairs = re.findall(r"([\w-]+)=(?:\"([^\"]*)\"|'([^']*)')", text.decode("utf-8", "replace"))
    return {key: html.unescape(one or other) for key, one, other in pairs}


def _tags(xml: bytes, name: bytes) -> Iterator[dict[str, str]]:
    return (_attributes(tag[1] or b"") for tag in re.finditer(_TAG + name + rb"(\s[^>]*)?>", xml))


def _pieces(
    archive: zipfile.ZipFile, path: str, closing: bytes, origin: str, progress: Progress
) -> Iterator[bytes]:
    """The file in pieces that end with a whole row."""
    rest = b""
    with archive.open(path) as part:
        while piece := part.read(_CHUNK):
            progress.check()
            done, mark, rest = (rest + piece).rpartition(closing)
            check_limit("characters in a cell", len(rest) // 500, origin)
            yield done + mark
    yield rest


def _telling_styles(styles: bytes) -> dict[bytes, str]:
    """The cell styles whose number format `_tells`, with that format."""
    own = _tags(styles.partition(b"cellXfs")[0], b"numFmt")
    codes = _BUILT_IN_FORMATS | {tag.get("numFmtId", ""): tag.get("formatCode", "") for tag in own}
    formats = _tags(styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0], b"xf")
    used = (codes.get(tag.get("numFmtId", ""), "") for tag in formats)
    return {b"%d" % i: code for i, code in enumerate(used) if _tells(code)}


def _column_place(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _scan_sheet(
    archive: zipfile.ZipFile, path: str, styles: dict[bytes, str], origin: str, progress: Progress
) -> tuple[Shown, list[str]]:
    """The cells that Excel shows otherwise than the parser gives them, and warnings."""
    shown: Shown = {}
    marks = rb'(?:t="e"' + b"".join(b'|s="%s"' % style for style in styles) + b")"
    marked = re.compile(rb' r="([A-Z]+)(\d+)"(?=[^>]* ' + marks + rb")(?=([^>]*))" + _CELL_BODY)
    valueless: list[bytes] = []
    rows = columns = cells = formulas = zeros = 0
    for piece in _pieces(archive, path, b"row>", origin, progress):
        cells += piece.count(b"c>")
        if filled := re.findall(rb" r=[\"']([A-Z]+)(\d+)[\"'][^>]*(?<!/)>", piece):
            letters, numbers = zip(*filled, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, 1 + max(map(_column_place, set(letters))))
        for what, amount in (("rows", rows), ("columns", columns), ("cells", max(rows * columns, cells))):
            check_limit(what, amount, origin)
        for cell, tail, value in re.findall(_FORMULA, piece) if re.search(_TAG + rb"f\b", piece) else ():
            formulas, zeros = formulas + 1, zeros + (value == b"0")
            valueless += [cell] * (not value and b't="str"' not in tail)
        for letter, row, tail, value in marked.findall(piece) if b't="e"' in piece or styles else ():
            cell = value.decode() if b't="e"' in tail else None
            if (b"t=" not in tail or b't="n"' in tail) and (style := re.search(rb' s="(\d+)"', tail)):
                cell = _as_shown(value.decode(), styles[style[1]])
            if cell is not None:
                shown.setdefault(int(row) - 1, []).append((_column_place(letter), cell))
    return shown, _uncalculated(formulas, valueless, zeros)


def _survey_ods(archive: zipfile.ZipFile, origin: str, progress: Progress) -> Survey:
    """The survey of an ods file, in which a few bytes can repeat a row or a cell millions of times."""
    facts = Survey()
    shown: Shown = {}
    first = row = column = widest = cells = 0
    for piece in _pieces(archive, "content.xml", b"table-row>", origin, progress):
        for name, attributes in re.findall(
            rb"<table:(table-row|(?:covered-)?table-cell|table)(?=[\s/>])([^>]*)>", piece
        ):
            repeat = (
                re.search(rb"number-(?:rows|columns)-repeated=[\"'](\d+)", attributes)
                if b"repeated" in attributes
                else None
            )
            times = int(repeat[1]) if repeat else 1
            if name == b"table":
                cells, row, widest = cells + (row * widest if row < 1_000_000 else 0), 0, 0
                shown = facts.shown[_attributes(attributes).get("name", "")] = {}
            elif name == b"table-row":
                first, row, column = row, row + times, 0
            else:
                column += times
                if b"value" in attributes:
                    widest = max(widest, column)
                    for what, amount in (("rows", row), ("columns", widest), ("cells", cells + row * widest)):
                        check_limit(what, amount, origin)
                if re.search(rb"value-type=.percentage", attributes):
                    value = _as_shown(_attributes(attributes).get("value", ""), "%")
                    if value is not None:
                        for each, place in product(range(first, row), range(column - times, column)):
                            shown.setdefault(each, []).append((place, value))
    return facts
