"""A look inside a workbook before it is parsed: for its size, and for what the parser does not pass on.

python-calamine builds each sheet as a full rectangle, so one stray cell far away could exhaust the memory. It
also gives error values as empty cells, and the number 7 for a cell that Excel shows as 007.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field

from relapp.progress import Progress
from relapp.reading.step1_open.limits import check_limit
from relapp.wording import listed

_CHUNK = 1 << 20
_TAG = rb"<(?:\w+:)?"
_CELL_BODY = rb"[^>]*(?<!/)>(?:" + _TAG + rb"f\b[^>]*?(?:/>|>[^<]*</[\w:]+>))?" + _TAG + rb"v>([^<]*)<"
_FORMULA = (
    rb" r=\"([A-Z]+\d+)\"([^>]*)>" + _TAG + rb"f\b[^>]*?(?:/>|>[^<]*</[\w:]+>)(?:" + _TAG + rb"v>([^<]*))?"
)


@dataclass
class Survey:
    """What a workbook holds that the parser does not pass on."""

    date_system: str = "1900"
    shown: dict[str, dict[int, list[tuple[int, str]]]] = field(default_factory=dict)
    """The cells that Excel shows otherwise than the parser gives them: (column, text) by sheet and row."""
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
            _measure_ods(archive, origin, progress)
        if "xl/workbook.xml" not in names:
            return Survey()
        book = _small(archive, "xl/workbook.xml")
        facts = Survey("1904" if re.search(rb"date1904=[\"'](1|true)", book) else "1900")
        padded = _padded_styles(_small(archive, "xl/styles.xml")) if "xl/styles.xml" in names else {}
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
                facts.shown[name], facts.warnings[name] = _scan_sheet(archive, path, padded, place, progress)
        return facts


def _survey_xls(data: bytes, progress: Progress) -> Survey:
    """The survey of the old binary format, whose number formats and error values only xlrd gives."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list]
    widths = [len(text) if re.fullmatch("00+", text or "") else 0 for text in formats]
    facts = Survey("1904" if book.datemode else "1900")
    for sheet in book.sheets():
        shown = facts.shown[sheet.name] = {}
        for row in range(sheet.nrows):
            progress.check()
            for place, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    shown.setdefault(row, []).append((place, xlrd.error_text_from_code[cell.value]))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and widths[cell.xf_index] and cell.value % 1 == 0:
                    shown.setdefault(row, []).append((place, f"{cell.value:0{widths[cell.xf_index]}.0f}"))
    return facts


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


def _tags(xml: bytes, name: bytes) -> Iterator[dict[str, str]]:
    for tag in re.finditer(_TAG + name + rb"(\s[^>]*)?>", xml):
        pairs = re.findall(r"(\w+)=(?:\"([^\"]*)\"|'([^']*)')", (tag[1] or b"").decode("utf-8", "replace"))
        yield {key: html.unescape(one or other) for key, one, other in pairs}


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


def _padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles whose number format is all zeros, with its width."""
    widths = {
        t.get("numFmtId"): len(t["formatCode"])
        for t in _tags(styles, b"numFmt")
        if re.fullmatch("00+", t.get("formatCode", ""))
    }
    formats = _tags(styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0], b"xf")
    return {
        b"%d" % i: widths[tag.get("numFmtId")]
        for i, tag in enumerate(formats)
        if tag.get("numFmtId") in widths
    }


def _column_place(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _scan_sheet(
    archive: zipfile.ZipFile, path: str, padded: dict[bytes, int], origin: str, progress: Progress
) -> tuple[dict[int, list[tuple[int, str]]], list[str]]:
    """The cells that Excel shows otherwise than the parser gives them, and warnings."""
    shown: dict[int, list[tuple[int, str]]] = {}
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
        if not (b't="e"' in piece or padded):
            continue
        for letter, row, tail, value in re.findall(rb" r=\"([A-Z]+)(\d+)\"(?=([^>]*))" + _CELL_BODY, piece):
            style = re.search(rb' s="(\d+)"', tail)
            width = (
                padded.get(style[1], 0)
                if style and value.isdigit() and (b"t=" not in tail or b't="n"' in tail)
                else 0
            )
            if width or b't="e"' in tail:
                shown.setdefault(int(row) - 1, []).append(
                    (_column_place(letter), value.decode().zfill(width))
                )
    return shown, _uncalculated(formulas, valueless, zeros)


def _measure_ods(archive: zipfile.ZipFile, origin: str, progress: Progress) -> None:
    """Refuse an ods file past a limit: a few bytes can repeat a row or a cell millions of times."""
    row = column = widest = cells = 0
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
            elif name == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value" in attributes:
                    widest = max(widest, column)
                    for what, amount in (("rows", row), ("columns", widest), ("cells", cells + row * widest)):
                        check_limit(what, amount, origin)
