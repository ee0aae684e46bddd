import zipfile
from html import escape

import pytest


@pytest.fixture
def read(run, write):
    """What `relapp read` makes of a text or a file."""

    def read(content, *flags, code=0, encoding="utf-8"):
        path = write("table.csv", content, encoding) if isinstance(content, str | bytes) else content
        return run("read", path, *flags, code=code)

    return read


def write_xlsx(path, sheets, merged, **options):
    import xlsxwriter

    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for span in merged:
                sheet.merge_range(span, "")
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    if isinstance(cell, tuple):
                        sheet.write(number, place, cell[0], book.add_format({"num_format": cell[1]}))
                    elif cell is not None:
                        sheet.write(number, place, *(cell(book) if callable(cell) else [cell]))


def write_xls(path, sheets, merged, date_1904=False):
    import xlwt

    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    book.dates_1904 = date_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for place, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write(number, place, cell[0], xlwt.easyxf(num_format_str=cell[1]))
                else:
                    sheet.write(number, place, cell, *([dated] if hasattr(cell, "year") else []))
    book.save(path)


def write_ods(path, sheets, merged):
    def cell(value):
        if isinstance(value, tuple):
            type = "percentage" if value[1].endswith("0%") else "float"
            return f'<table:table-cell office:value-type="{type}" office:value="{value[0]}"/>'
        if hasattr(value, "year"):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        if isinstance(value, int | float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        text = f"<text:p>{escape(value or '')}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    def table(name, rows):
        lines = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{escape(name)}" table:style-name="ta1">{lines}</table:table>'

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    tables = "".join(table(*each) for each in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")


@pytest.fixture
def workbook(tmp_path):
    """From rows, or sheets by name. A pair is a number and its format.

    In xlsx, a callable cell turns the book into write's arguments.
    """

    def workbook(sheets, ending="xlsx", merged=(), **options):
        path = tmp_path / f"book.{ending}"
        writer = {"xls": write_xls, "ods": write_ods}.get(ending, write_xlsx)
        writer(path, sheets if isinstance(sheets, dict) else {"Sheet1": sheets}, merged, **options)
        return path

    return workbook
