"""Bytes to rows of cells: encodings, line ends, comments and delimiters."""

import codecs
import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from .cells import is_name, parse_number
from .limits import MAX_TEXT_COEFFICIENTS, check_text_count

_MAX_LINE_LENGTH = 1 << 16
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),  # first: it begins like UTF-16's
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_PLAIN = {
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
    **dict.fromkeys("\u201c\u201d", '"'),
    **dict.fromkeys("\ufeff\u200b\x1a", ""),
}
# A spreadsheet's #N/A or #DIV/0! is a bad value, and ##### a column too narrow: not comments.
_COMMENT = re.compile(r"(?:^|(?<=\s))(?:%|//|#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]))")
_REST_OF_NAME = re.compile(r"(?! [^\W\d]{2})[^,;\t]{0,80}[,;\t]")
_FRAME_MARK = re.compile(r"[#% \"]*(?:new )?(?:frame|slice)[ :=#]*(?:\d+[:\"]*[,;\t]*)?", re.I)
_QUOTED_CELL = re.compile(r'(?<![^,;\t\n]) ?"(?!\n)(?:[^"]|""){0,2000}"(?=[,;\t\n]|$)')
_SEP = re.compile(r'"?sep=(.)"?[,;\t ]*', re.I)


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool  # a blank line or a frame mark comes before it
    commented: bool = False  # a comment ends it


class Sheet(NamedTuple):
    rows: list[Row]
    delimiter: str
    comment: Row | None  # the last one above the rows, where numpy.savetxt puts its header
    comments: list[tuple[int, str]]  # every line that is one, with its number


def split_sheet(data: bytes, heading: str = "") -> Sheet:
    """`heading` is a column's name. The line that has it tells the delimiter."""
    text = _decode(data)
    if re.search(r"^# name: .*\n# type: ", text[:1024], re.M):
        raise ValueError("is in Octave's text format; save it again with save -v7 channel.mat H")
    if text.count("\n") > 2 * MAX_TEXT_COEFFICIENTS:
        raise ValueError(f"has more than {2 * MAX_TEXT_COEFFICIENTS:,} lines; shorten the trace")
    delimiter, gap, comment = "", False, None
    lines: list[tuple[int, str, bool, bool]] = []
    comments = []
    for number, line in _numbered_lines(text):
        if len(line) > _MAX_LINE_LENGTH:
            raise ValueError(f"line {number} is too long; write a row per AP, a line for each")
        if not line.strip(' \t,;"') or _FRAME_MARK.fullmatch(line.strip()):
            gap = True
        elif line.startswith("```"):  # pasted from Markdown
            continue
        elif not lines and (declared := _SEP.fullmatch(line)):
            delimiter = declared[1]
        else:
            if (content := _without_comment(line)).strip():
                lines.append((number, content, gap, content != line))
                gap = False
                continue
            comments.append((number, line))
            if not lines:
                comment = number, line.lstrip("#%/ \t")
    if not lines:
        return Sheet([], delimiter, None, comments)
    if heading and not delimiter:
        beside = re.compile(rf'{heading}"? *([,;\t|])|([,;\t|]) *"?{heading}', re.I)
        found = next(filter(None, (beside.search(line[1]) for line in lines)), None)
        delimiter = (found[1] or found[2]) if found else ""
    # Titles come first, so the last line is the one sure to be data.
    delimiter = delimiter or _find_delimiter(lines[-1][1])
    # Refuses the hopeless before splitting it. Pairs and labels take up to four cells a value.
    check_text_count(len(lines) * len(split_line(*lines[-1][:2], delimiter)) // 4)
    rows, cells = [], 0
    for number, line, gap, commented in lines:
        rows.append(Row(number, split_line(number, line, delimiter), gap, commented))
        cells += len(rows[-1].cells)
        check_text_count(cells // 4)
    above = comment and Row(comment[0], re.split(r"[,;\s]+", comment[1].strip()), False)
    return Sheet([row for row in rows if row.cells], delimiter, above, comments)


def _without_comment(line: str) -> str:
    """A mark is text within quotes, and within a name that more cells follow, as in `AP #1,0`."""
    if "#" not in line and "%" not in line and "//" not in line:
        return line
    bare = _QUOTED_CELL.sub(lambda cell: "x" * len(cell[0]), line)
    for mark in _COMMENT.finditer(bare):
        cell_start = max(bare.rfind(delimiter, 0, mark.start()) for delimiter in ",;\t") + 1
        words = bare[cell_start : mark.start()].split()
        # Between spaces, a label and its numbers look like one cell.
        in_name = (
            is_name(" ".join(words)[:80]) and sum(parse_number(w) is not None for w in words) < 2
        )
        if not (in_name and _REST_OF_NAME.match(bare, mark.end())):
            return line[: mark.start()]
    return line


def _numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """A quoted note that runs over several lines stays with its row."""
    if '"' in text:
        text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", "\v"), text)
    number = 1
    for line in text.split("\n"):
        yield number, line
        number += 1 + line.count("\v")


def _decode(data: bytes) -> str:
    marked = [name for name, marks in _BYTE_ORDER_MARKS.items() if data.startswith(marks)]
    if not marked and data[:2].count(0) == 1:
        marked = ["utf-16-le" if data[0] else "utf-16-be"]
    try:
        text = data.decode(marked[0] if marked else "utf-8")
    except UnicodeDecodeError:
        # Code pages differ only in names, which are dropped; in a number the damage is refused.
        text = "\0" if marked else data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text:
        raise ValueError("is damaged or not text; save it as CSV")
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    # Python's csv module ends lines in CR CR LF when Windows translates its output.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _find_delimiter(line: str) -> str:
    bare = re.sub(r'"[^"]*"', "x", line).strip().removesuffix(";").replace(",\t", ",")
    present = [delimiter for delimiter in ";\t,|" if delimiter in bare]
    # A note may hold another delimiter, but that one sets no number apart.
    useful = [d for d in present if any(parse_number(c.strip()) is not None for c in bare.split(d))]
    return (useful or present or [" "])[0]


def split_line(number: int, line: str, delimiter: str) -> list[str]:
    if delimiter != ";":
        line = line.rstrip().removesuffix(";")  # ends a row in MATLAB
    if delimiter == " ":
        line = re.sub(r" ?([+-]) ", r"\1", " ".join(line.split()))  # 1 + 2i is one number
        line = re.sub(r"\([^()]*\)", lambda brackets: brackets[0].replace(" ", ""), line)
    if '"' not in line:
        cells = line.split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except (csv.Error, ValueError):
            raise ValueError(f"line {number} has broken quotes; remove them") from None
    cells = [" ".join(cell.split()) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
