"""Text files and the clipboard: the encoding and the separator are found here."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.reading.notation.headers import recognised
from relapp.reading.notation.vocabulary import CHOICES, STATES, plain
from relapp.reading.options import ReadOptions
from relapp.reading.step1_open.grid import Grid, columns_of
from relapp.reading.step1_open.limits import LIMITS, check_limit, past_limit
from relapp.reading.step1_open.regular import LEAST_BYTES, regular_columns

SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": " "}
CODE_PAGES = ("cp1252", "gb18030", "cp1251", "koi8_r", "cp866", "cp850", "mac_roman", "cp1250", "big5")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_LINE = 2_000_000
_WESTERN = set("äöüßÄÖÜéèêëàâçîïôùûÉÈÀÇáíóúñÑÁÍÓÚãõåøæÅØÆœµ°²³€£–—’‘“”«»·×±º\xa0")


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), 1 << 22):
            decoder.decode(data[start : start + (1 << 22)])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _plausibility(text: str) -> float:
    """How much a decoding looks like Western, Chinese or Cyrillic records.

    The score runs from 0 to 1, and known words add to it.
    """
    good = total = 0.0
    for word in re.findall(r"[A-Za-z]*[^\x00-\x7f][A-Za-z\x80-\U0010ffff]*", text)[:2000]:
        odd = [letter for letter in word if not letter.isascii()]
        if all("\u0400" <= letter <= "\u045f" or letter == "№" for letter in word):
            natural = word.istitle() or word.islower() or word.isupper()
            weight = (1.0 if len(word) % 2 or word.istitle() else 0.9) if natural and len(word) > 1 else 0.3
        elif all(letter in _WESTERN for letter in odd):
            weight = (
                1.0
                if len(odd) <= max(1, len(word) // 2 + 1) and not re.search("[a-z][ÄÖÜÉÈÀÇÑÁÍÓÚÅØÆ]", word)
                else 0.2
            )
        else:
            # The commonest 3,755 characters of GB 2312, and its punctuation and Greek, have these lead bytes.
            leads = [letter.encode("gb2312", "replace")[0] for letter in odd]
            chinese = any(letter >= "\u3000" for letter in odd) or odd == ["μ"]
            weight = (
                0.95
                * chinese
                * sum(0xB0 <= lead <= 0xD7 or lead in (0xA1, 0xA2, 0xA3, 0xA6) for lead in leads)
                / len(odd)
            )
        good, total = good + weight, total + 1
    cells = {cell.strip('" ') for cell in re.split(r"[,;\t|\r\n]", text[:20_000]) if not cell.isascii()}
    # Only letters count: a wrong code page can turn them into signs, which `plain` passes over.
    lettered = [cell for cell in cells if re.search(r"[^\W\x00-\x7f]", re.sub(r"[(\[].*", "", cell))]
    known = sum(
        recognised(cell) or any(plain(cell) in words for words in (*CHOICES.values(), STATES))
        for cell in lettered
    )
    return good / max(total, 1) + 0.2 * known


def _refuse_mixture(data: bytes, origin: str) -> None:
    """Refuse UTF-8 text with a stray byte, since a code page would read it and garble every other accent."""
    text = data[: 1 << 24].decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - stray >= max(3 * stray, 3):
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        raise InputError(
            f"{origin} is UTF-8 text, but line {line} has a character in another encoding. Type that line "
            "again, or choose one encoding for all (--encoding)."
        )


def find_encoding(data: bytes, origin: str, chosen: str | None) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if not marked and head.count(0) > len(head) // 8:
        marked = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    if chosen:
        try:
            "".encode(chosen)
        except (LookupError, ValueError):
            raise InputError(
                f"'{chosen}' is not a known encoding. Try utf-8, gbk, cp1252 or cp1251."
            ) from None
    if settled := chosen or marked:
        if not _decodes(data, settled):
            raise InputError(
                f"{origin} is not valid {settled} text. Choose another encoding, or save it again as CSV "
                "UTF-8."
            )
        return settled, False
    if _decodes(data, "utf-8"):
        return "utf-8", False
    _refuse_mixture(data, origin)
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = data[start : start + 100_000]
    scores = {
        page: _plausibility(sample.decode(page, "ignore")) for page in CODE_PAGES if _decodes(data, page)
    }
    best = max(scores, key=lambda page: scores[page])
    if scores[best] < 0.7:
        from charset_normalizer import from_bytes

        match = from_bytes(sample, cp_isolation=list(scores)).best()
        best = match.encoding if match else best
    return best, True


def _find_separator(lines: list[str]) -> str:
    """The separator that gives the most known headers and, after that, the most rows of one width."""

    def score(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows += (row for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if row)
        names = max((sum(map(recognised, set(row[:200]))) for row in rows[:50] if len(row) > 1), default=0)
        width, count = next(iter(Counter(map(len, rows)).most_common(1)), (1, 0))
        return names if names > 1 else 0, count if width > 1 else 0, names

    scores = {separator: score(separator) for separator in "\t;,|"}
    best = max(scores, key=lambda separator: scores[separator])
    if any(scores[best]):
        # A lone column of decimal commas is no reason to split at the comma.
        return (
            ";"
            if best == "," and recognised(lines[0]) and "," not in lines[0] and not scores[best][2]
            else best
        )
    spaced = score(" ")
    states = all(
        plain(line.partition(" ")[2]) in STATES for line in lines if line.strip()
    )  # such as '1100 F'
    return " " if states or (spaced[0] and spaced[1] and not recognised(lines[0])) else ","


def _lines(stream: io.TextIOBase, origin: str) -> Iterator[str]:
    while line := stream.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{origin} has a line of over {_LONGEST_LINE:,} characters, past the limit. Save it again "
                "as CSV."
            )
        if "\0" in line:
            raise InputError(
                f"{origin} is not a text file or a workbook, or it is damaged. Save it again as CSV or xlsx."
            )
        if line != "\x1a":  # the end-of-file mark of old DOS programs
            yield line


def _rows(lines: Iterable[str], separator: str, origin: str) -> Iterator[list[str]]:
    csv.field_size_limit(LIMITS["characters in a cell"])
    end = "\0"
    reader = csv.reader(chain(lines, [end]), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if row and row[-1].endswith(end):
                if row != [end]:
                    raise InputError(
                        f"{origin}, row {number}: a quotation mark is never closed. Close it, or remove it."
                    )
                return
            yield row
    except csv.Error:
        error = past_limit("characters in a cell", f"{origin}, row {number + 1},")
        raise InputError(f"{error} A quotation mark that is never closed does this too.") from None


def text_grid(data: bytes, origin: str, name: str, options: ReadOptions, progress: Progress) -> Grid:
    """The cells of a delimited text. `origin` and `name` are as in `Grid`."""
    encoding, guessed = find_encoding(data, origin, options.encoding)
    lines = _lines(io.TextIOWrapper(io.BytesIO(data), encoding, newline=""), origin)
    head = [line.lstrip("\ufeff") for line in islice(lines, 200)]
    if head and re.match(r"\s*(<\?xml|<!doctype|<html|<table|%PDF|\{\s*\")", head[0], re.IGNORECASE):
        raise InputError(
            f"{origin} is a web page or another document, not a table. Open it in Excel and save it as "
            "xlsx or CSV."
        )
    separator = SEPARATORS.get(options.separator or "", options.separator)
    if head and (declared := re.match(r'"?sep=([^\r\n"])', head[0], re.IGNORECASE)):
        separator, head[0] = separator or declared[1], "\n"
    if not any(line.strip() for line in head):
        separator = separator or ","
    separator = separator or _find_separator(head)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"The separator must be one character, or one of {', '.join(SEPARATORS)}.")
    # Counting is quick, and spares reading a file in full only to refuse it.
    check_limit("rows", max(data.count(b"\n"), data.count(b"\r")) - 1, origin)
    check_limit("cells", data.count(separator.encode()) if separator != " " else 0, origin)
    regular = None
    if len(data) >= LEAST_BYTES and b'"' not in data:
        first, widths = columns_of(_rows(head, separator, origin), origin, progress)
        regular = regular_columns(data, encoding, separator, first, origin, progress)
    if regular:
        columns, widths = regular, np.append(widths, np.full(len(regular[0].codes) - len(widths), len(first)))
    else:
        columns, widths = columns_of(_rows(chain(head, lines), separator, origin), origin, progress)
    warning = (
        f"The text was read as {encoding}, which is a guess. If names look wrong, choose the encoding "
        "(--encoding)."
    )
    return Grid(origin, name, columns, widths, separator, encoding, warnings=[warning] if guessed else [])
