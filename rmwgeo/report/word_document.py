"""Contents as a Word document. All its looks are in named styles, so that a firm can replace them with its own."""

import io
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import docx
import numpy as np
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX, WD_TAB_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ..language import Message
from .contents import Bullets, Caption, Contents, Facts, Heading, Paragraph, Picture, Table

_MARGIN, _TEXT_WIDTH = 20, 170  # mm
_ACCENT, _GREY = "75205F", "555555"
_FILLS = {"over": "FBE0B8", "exceeds": "E3A3B0"}
_PARAGRAPHS = {"text": "Normal", "lead": "Lead", "notice": "Notice", "note": "Table Note"}
_TABLE_POINTS = 7
_STYLES = {
    # name: points, bold, colour, points before and after
    "Normal": (9.5, False, None, 0, 6),
    "Title": (20, True, None, 0, 4),
    "Subtitle": (11, False, _GREY, 0, 10),
    "Heading 1": (13, True, _ACCENT, 16, 6),
    "Heading 2": (10.5, True, None, 10, 4),
    "Caption": (8.5, False, None, 9, 4),
    "Footer": (7.5, False, _GREY, 0, 0),
    "List Bullet": (9.5, False, None, 0, 4),
    "Lead": (9.5, True, None, 0, 6),
    "Notice": (9.5, False, None, 4, 8),
    "Figure": (9.5, False, None, 6, 0),
    "Fact": (9.5, False, None, 0, 2),
    "Table Text": (_TABLE_POINTS, False, None, 1, 1),
    "Table Number": (_TABLE_POINTS, False, None, 1, 1),
    "Table Note": (8, False, _GREY, 3, 6),
}
_SHORT = 14  # rows of a table that stays on one page


def _element(tag: str, *children: Any, **attributes: Any) -> Any:
    """An element for which python-docx has no call."""
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _rule(side: str, colour: str, eighths: int = 4) -> Any:
    return _element(side, val="single", sz=eighths, space=4 if side == "left" else 0, color=colour)


def _fill(colour: str) -> Any:
    return _element("shd", val="clear", color="auto", fill=colour)


def _define_styles(document: Any, language: str) -> None:
    styles = document.styles
    for name, (size, bold, colour, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        style.element._remove_rPr()  # the template's theme fonts would outrank ours
        style.font.size, style.font.bold = Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour) if colour else None
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        style.paragraph_format.line_spacing = 1.1 if size > 9 else 1
    styles["Normal"].font.name = "Arial"
    for name in ("Title", "Subtitle", "Heading 1", "Heading 2"):
        styles[name].base_style = styles["Normal"]
    for border in styles["Title"].element.xpath(".//w:pBdr"):
        border.getparent().remove(border)
    styles["Normal"].element.rPr.append(_element("lang", val=language))
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Table Text"].paragraph_format.left_indent = Mm(1)
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Notice"].paragraph_format.left_indent = Mm(3)
    styles["Notice"].element.pPr.insert(0, _element("pBdr", _rule("left", "D55E00", 18)))
    fact = styles["Fact"].paragraph_format
    fact.left_indent, fact.first_line_indent = Mm(70), Mm(-70)
    fact.tab_stops.add_tab_stop(Mm(70))
    margins = (_element(side, w=50, type="dxa") for side in ("left", "right"))
    borders = _element("tblBorders", _rule("top", "777777"), _rule("bottom", "777777"), _rule("insideH", "CCCCCC"))
    table = styles.add_style("Report Table", WD_STYLE_TYPE.TABLE)
    table.element.append(_element("tblPr", borders, _element("tblCellMar", *margins)))


def _new_numbering(document: Any, patterns: Sequence[tuple[str, str]]) -> int:
    """A list for headings, with a format and a pattern for each level. Returns its id."""
    numbering = document.part.numbering_part.element
    key = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")))
    levels = (
        _element(
            "lvl",
            _element("start", val=1),
            _element("numFmt", val=form),
            _element("suff", val="space"),
            _element("lvlText", val=pattern),
            ilvl=level,
        )
        for level, (form, pattern) in enumerate(patterns)
    )
    numbering.xpath("w:num")[0].addprevious(_element("abstractNum", *levels, abstractNumId=key))
    return int(numbering.add_num(key).numId)


def _number(properties: Any, numbering: int, level: int) -> None:
    listed = properties.get_or_add_numPr()
    listed.get_or_add_ilvl().val, listed.get_or_add_numId().val = level, numbering


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    """A value that Word keeps up to date."""
    run = paragraph.add_run(shown)._r
    paragraph._p.append(_element("fldSimple", run, instr=instruction))


def _add_caption(document: Any, caption: Caption, above: bool) -> None:
    paragraph = document.add_paragraph(f"{caption.word} ", "Caption")
    _field(paragraph, f"SEQ {caption.word} \\* ARABIC", str(caption.number))
    paragraph.add_run(f". {caption.text}")
    paragraph.paragraph_format.keep_with_next = above
    if not above:
        paragraph.paragraph_format.space_before, paragraph.paragraph_format.space_after = Pt(2), Pt(10)


def _millimetres(texts: Iterable[str], bold: bool = False) -> float:
    """The width of the widest text in a table. It is measured in a wide face, so that any house style fits."""
    font = FontProperties(size=_TABLE_POINTS, weight="bold" if bold else None)
    longest = sorted(set(texts), key=len)[-4:]
    return (
        max((text_to_path.get_text_width_height_descent(text[:90], font, False)[0] for text in longest), default=0)
        / 2.83
    )


def _widths(table: Table) -> np.ndarray:
    """Millimetres for each column: room for its longest word first, and then for its longest text."""
    words, texts = [], []
    for n, head in enumerate(table.head):
        cells, padding = [row.cells[n][0] for row in table.rows], 2.3 if head.numeric else 3.3
        longest = _millimetres(word[:24] for cell in cells for word in cell.split())
        words.append(padding + max(longest, _millimetres(head.text.split(), bold=True)))
        texts.append(
            max(words[-1], padding + min(_millimetres(cells), 1.2 * np.median([len(cell) for cell in cells]) + 45))
        )
    least, wanted = np.array(words), np.array(texts)
    if least.sum() < _TEXT_WIDTH < wanted.sum():
        return np.asarray(least + (wanted - least) * (_TEXT_WIDTH - least.sum()) / (wanted - least).sum())
    if least.sum() >= _TEXT_WIDTH:
        return np.asarray(least * _TEXT_WIDTH / least.sum())
    return np.asarray(wanted + min((_TEXT_WIDTH - wanted.sum()) / len(wanted), 14))


def _write_cell(cell: Any, text: str, numeric: bool, fill: str | None, bold: bool, keep: bool) -> Any:
    paragraph = cell.paragraphs[0]
    paragraph._p.style = "TableNumber" if numeric else "TableText"  # by id: looking up a name is slow
    paragraph.add_run(text).bold = bold or None
    if keep:
        paragraph.paragraph_format.keep_with_next = True
    if fill:
        cell._tc.get_or_add_tcPr().append(_fill(fill))
    return paragraph


def _add_table(document: Any, table: Table) -> None:
    _add_caption(document, table.caption, above=True)
    grid = document.add_table(0, len(table.head), "Report Table")
    grid.autofit = False
    for column, width in zip(grid.columns, _widths(table), strict=True):
        column.width = Mm(width)

    def new_row(*properties: str) -> Any:
        row = grid.add_row()
        row._tr.get_or_add_trPr().extend(map(_element, ("cantSplit", *properties)))
        return row.cells

    if groups := table.groups():
        cells, first = new_row("tblHeader"), 0
        for text, span in groups:
            cell = cells[first].merge(cells[first + span - 1]) if span > 1 else cells[first]
            _write_cell(cell, text, False, "EEEBEE", True, True).alignment = WD_ALIGN_PARAGRAPH.CENTER
            first += span
    for cell, head in zip(new_row("tblHeader"), table.head, strict=True):
        _write_cell(cell, head.text, head.numeric, "EEEBEE", True, True)
    for n, row in enumerate(table.rows, 1):
        keep = n < len(table.rows) <= _SHORT
        for cell, head, (text, mark) in zip(new_row(), table.head, row.cells, strict=True):
            _write_cell(cell, text, head.numeric, _FILLS.get(mark), mark == "exceeds", keep)


def _add_part(document: Any, part: Contents, first: bool) -> None:
    chapters = _new_numbering(document, [("decimal", "%1"), ("decimal", "%1.%2")])
    annexes = _new_numbering(document, [("upperLetter", f"{Message('report.annex').text(part.language)} %1")])
    for level in (0, 1) if first else ():  # so that a heading that the author adds is numbered too
        _number(document.styles[f"Heading {level + 1}"].element.get_or_add_pPr(), chapters, level)
    document.add_paragraph(part.title, "Title").paragraph_format.page_break_before = not first
    document.add_paragraph(part.subtitle, "Subtitle")
    after_table = False
    for block in part.blocks:
        if isinstance(block, Heading):
            level = int(block.kind == "section")
            paragraph = document.add_heading(block.text, level + 1)
            if block.kind == "annex" or not first:
                _number(paragraph._p.get_or_add_pPr(), annexes if block.kind == "annex" else chapters, level)
            paragraph.paragraph_format.page_break_before = block.number == "A" or None
        elif isinstance(block, Paragraph):
            paragraph = document.add_paragraph(block.text, _PARAGRAPHS[block.kind])
            if after_table and block.kind == "text":
                paragraph.paragraph_format.space_before = Pt(8)
        elif isinstance(block, Bullets):
            for item in block.items:
                document.add_paragraph(item, "List Bullet")
        elif isinstance(block, Facts):
            for fact in block.items:
                paragraph = document.add_paragraph(f"{fact.label}\t", "Fact")
                paragraph.add_run(fact.text).font.highlight_color = WD_COLOR_INDEX.YELLOW if fact.open else None
            paragraph.paragraph_format.space_after = Pt(8)
        elif isinstance(block, Picture):
            run = document.add_paragraph(style="Figure").add_run()
            run.add_picture(io.BytesIO(block.png), Mm(_TEXT_WIDTH))._inline.docPr.set("descr", block.caption.text)
            _add_caption(document, block.caption, above=False)
        else:
            _add_table(document, block)
        after_table = isinstance(block, Table)


def as_docx(parts: Sequence[Contents]) -> bytes:
    """Each part, such as the same report in another language, starts on a new page."""
    document = docx.Document()
    _define_styles(document, parts[0].language)
    about = document.core_properties
    about.title, about.language = parts[0].title[:255], parts[0].language
    about.author = about.last_modified_by = about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    page.footer_distance = Mm(10)
    tabs = document.styles["Footer"].paragraph_format.tab_stops
    tabs.clear_all()
    tabs.add_tab_stop(Mm(_TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer = page.footer.paragraphs[0]
    footer.add_run(f"{parts[0].title}\t")
    _field(footer, "PAGE", "1")
    for n, part in enumerate(parts):
        _add_part(document, part, first=not n)
    data = io.BytesIO()
    document.save(data)
    return data.getvalue()
