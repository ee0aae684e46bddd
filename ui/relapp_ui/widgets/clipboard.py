"""A table's cells as plain text and as the HTML that Excel, Word and LibreOffice paste."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from html import escape

from PySide6.QtCore import QMimeData, QStringListModel

from relapp.report.document import Heading
from relapp.report.formats.cells import Cell, legible
from relapp.tables.writer import print_csv

_OPENING = (
    '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8"><style>'
    "br {mso-data-placement:same-cell} td, th {white-space:pre-wrap}</style></head><body>"
    '<table border="1" cellspacing="0" cellpadding="3" style="border-collapse:collapse">'
)


def blank_data() -> QMimeData:
    """Made by Qt itself: the clipboard can outlive Python, and one made in Python then crashes the exit."""
    model = QStringListModel([""])
    data = model.mimeData([model.index(0)])
    data.clear()
    return data


def plain_text(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    print_csv(rows, text, separator="\t")
    return text.getvalue()


@lru_cache(maxsize=256)
def _format_attributes(number_format: str) -> str:
    """The first is Excel's, and the second LibreOffice's."""
    style = re.sub(r"[^\w ]", lambda sign: "\\0022" if sign[0] == '"' else f"\\{sign[0]}", number_format)
    return f'style="mso-number-format:&quot;{escape(style)}&quot;" sdnum="1033;1033;{escape(number_format)}"'


def _cell(tag: str, shown: str, cell: Cell, left: bool) -> str:
    """A number goes with its value, since '1,250' means another number in another country."""
    value, number_format = cell
    if value is None:
        return f"<{tag}></{tag}>"
    kind = "x:str" if isinstance(value, str) else f'x:num="{value!r}" sdval="{value!r}"'
    text = escape(legible(shown)).replace("\n", "<br>")
    side = "" if left and tag == "td" else f' align="{"left" if left else "right"}"'
    return f"<{tag}{side} {_format_attributes(number_format)} {kind}>{text}</{tag}>"


def html_table(
    headings: Sequence[Heading], texts: Sequence[Sequence[str]], cells: Sequence[Sequence[Cell]], header: bool
) -> str:
    """`texts` and `cells` hold each column as it is shown and as a spreadsheet keeps it."""
    columns = [
        [_cell("td", text, cell, heading.on_left) for text, cell in zip(shown, kept, strict=True)]
        for heading, shown, kept in zip(headings, texts, cells, strict=True)
    ]
    titles = "".join(_cell("th", each.title, (each.title, "@"), each.on_left) for each in headings)
    rows = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    return (
        f"{_OPENING}{f'<thead><tr>{titles}</tr></thead>' * header}<tbody>{rows}</tbody></table></body></html>"
    )
