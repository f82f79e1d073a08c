"""One table as each kind of workbook. A cell is text, a number, a date, `None` or a `Percent`."""

import datetime
import io
import struct
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Percent(float):
    """A decimal that is formatted as a percentage."""


def rows_of(table, cell=float):
    body = [[day.to_pydatetime(), *map(cell, row)] for day, row in table.iterrows()]
    return [["Date", *table.columns], *body]


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _cells(rows):
    cells = ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
    return [cell for cell in cells if cell[2] is not None]


def xlsx(sheets, hidden=(), change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, value)
            if isinstance(value, Percent):
                cell.number_format = "0.00%"
    change(book)
    return saved(book)


def xls(sheets, hidden=()):
    book = xlwt.Workbook()
    styles = {
        Percent: xlwt.easyxf(num_format_str="0.0%"),
        datetime.datetime: xlwt.easyxf(num_format_str="d/m/yy"),
    }
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, column, value in _cells(rows):
            sheet.write(row, column, value, styles.get(type(value), xlwt.Style.default_style))
    return saved(book)


def ods_of(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    content = (
        f'<office:document-content {spaces}><office:automatic-styles><style:style style:name="h">'
        '<style:table-properties table:display="false"/></style:style></office:automatic-styles>'
        f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        "</office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<a/>"})


def ods(sheets, hidden=()):
    def cell(value):
        if isinstance(value, datetime.date):
            facts = f'office:value-type="date" office:date-value="{value:%Y-%m-%d}"'
        elif isinstance(value, int | float):
            kind = "percentage" if isinstance(value, Percent) else "float"
            facts = f'office:value-type="{kind}" office:value="{value}"'
        else:
            facts = 'office:value-type="string"'
        return f"<table:table-cell {facts}><text:p>{escape(str(value or ''))}</text:p></table:table-cell>"  # noqa: E501

    # As a spreadsheet does, fill the sheet to its edges with repeated empty cells.
    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    tables = (
        f'<table:table table:name="{name}" table:style-name="{"h" if name in hidden else "v"}">'
        + "".join(f"<table:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
        + f'<table:table-row table:number-rows-repeated="1000000">{rest}</table:table>'
        for name, rows in sheets.items()
    )
    return ods_of("".join(tables))


def xml_2003(sheets, hidden=()):
    def cell(column, value):
        kind, style = "Number" if isinstance(value, int | float) else "String", ""
        if isinstance(value, datetime.date):
            kind, value = "DateTime", f"{value:%Y-%m-%d}T00:00:00.000"
        elif isinstance(value, Percent):
            style = ' ss:StyleID="p"'
        return f'<Cell ss:Index="{column + 1}"{style}><Data ss:Type="{kind}">{value}</Data></Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
    text += '<Styles><Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style></Styles>'
    for name, rows in sheets.items():
        lines = ("".join(cell(at, value) for _, at, value in _cells([row])) for row in rows)
        state = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
        text += f'<Worksheet ss:Name="{name}"><Table><Row>{"</Row><Row>".join(lines)}</Row></Table>'
        text += f"{state * (name in hidden)}</Worksheet>"
    return (text + "</Workbook>").encode()


def _package(ending, book, sheets, **others):
    def links(targets):
        listing = "".join(
            f'<Relationship Id="r{at}" Type="{LINKS}/{kind}" Target="{target}"/>'
            for at, (kind, target) in enumerate(targets)
        )
        return f"<Relationships>{listing}</Relationships>"

    parts = {f"worksheets/sheet{at}.{ending}": sheet for at, sheet in enumerate(sheets)}
    targets = [("worksheet", name) for name in parts] + [(n, f"{n}.{ending}") for n in others]
    parts |= {f"{name}.{ending}": content for name, content in others.items()}
    parts |= {f"workbook.{ending}": book, f"_rels/workbook.{ending}.rels": links(targets)}
    top = {"_rels/.rels": links([("officeDocument", f"xl/workbook.{ending}")])}
    top["[Content_Types].xml"] = "<Types/>"
    return zipped(top | {f"xl/{name}": content for name, content in parts.items()})


def bare_xlsx(rows, strings=(), prologue=""):
    """From the XML of each row's cells."""
    body = "".join(f"<row>{row}</row>" for row in rows)
    shared = "".join(f"<si><t>{text}</t></si>" for text in strings)
    return _package(
        "xml",
        f'<workbook xmlns:r="{LINKS}"><sheets><sheet name="Data" r:id="r0"/></sheets></workbook>',
        [f'{prologue}<worksheet xmlns="{MAIN}"><sheetData>{body}</sheetData></worksheet>'],
        sharedStrings=f"<sst>{shared}</sst>",
    )


def xlsb(sheets, hidden=()):
    def record(kind, body=b""):
        head = (
            bytes([n]) if n < 128 else bytes([n & 127 | 128, n >> 7]) for n in (kind, len(body))
        )
        return b"".join(head) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        if isinstance(value, str):
            strings.append(value)
            return record(7, struct.pack("<III", column, 0, len(strings) - 1))
        if isinstance(value, datetime.date):
            days = (value - datetime.datetime(1899, 12, 30)).days
            return record(2, struct.pack("<IIi", column, 1, days << 2 | 2))
        return record(5, struct.pack("<IId", column, 2 * isinstance(value, Percent), value))

    strings, parts, tabs = [], [], b""
    for at, (name, rows) in enumerate(sheets.items()):
        tabs += record(156, struct.pack("<II", name in hidden, at) + text(f"r{at}") + text(name))
        body = b"".join(
            record(0, struct.pack("<I13x", number))
            + b"".join(cell(column, value) for _, column, value in _cells([row]))
            for number, row in enumerate(rows)
        )
        parts.append(record(129) + record(148, bytes(16)) + record(145) + body + record(146))
    count = struct.pack("<I", len(strings))
    styles = b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 14, 10))
    return _package(
        "bin",
        tabs + record(144) + record(132),
        parts,
        sharedStrings=record(159, 2 * count)
        + b"".join(record(19, b"\0" + text(s)) for s in strings),
        styles=record(617, struct.pack("<I", 3)) + styles,
    )


KINDS = [xlsx, xls, ods, xml_2003, xlsb]
