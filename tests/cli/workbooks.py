"""Writes .xlsx files by hand, in the forms that spreadsheets other than openpyxl's use."""

import zipfile

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _relations(*targets):
    entries = (
        f'<Relationship Id="r{k}" Type="{RELATION}/{kind}" Target="{to}"/>' for k, (kind, to) in enumerate(targets)
    )
    return f"<Relationships>{''.join(entries)}</Relationships>"


def write_workbook(path, rows, *, strings="", formats="", properties="", prologue=""):
    """`rows` is the XML of the sheet's data. Style 1 is a built-in date, and style 2 has the format 164."""
    parts = {
        "_rels/.rels": _relations(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<x:workbook xmlns:x="{MAIN}" xmlns:r="{RELATION}"><x:workbookPr {properties}/>'
        '<x:sheets><x:sheet name="R &amp; D" sheetId="1" r:id="r0"/></x:sheets></x:workbook>',
        "xl/_rels/workbook.xml.rels": _relations(
            ("worksheet", "/xl/worksheets/one.xml"), ("sharedStrings", "strings.xml"), ("styles", "styles.xml")
        ),
        "xl/strings.xml": f"<sst>{strings}</sst>",
        "xl/styles.xml": f'<styleSheet><numFmts>{formats}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>'
        '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>',
        "xl/worksheets/one.xml": f"{prologue}<worksheet><sheetData>{rows}</sheetData></worksheet>",
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
