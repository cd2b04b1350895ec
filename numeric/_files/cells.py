"""The cells of a table: its rows from text or from a DataFrame, and its numbers as spreadsheets write them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from symbolic._input import InputError, warn

from .suspect_columns import ColumnWarning

# 1.234 is a decimal in one country and over a thousand in the next.
_EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}(?P<group>[.,\s'’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?")
Row = tuple[int, list[str]]  # its number in the spreadsheet, and its cells

_MISSING = re.compile(r"|[-–—]+|#?n/?a|n/e|n\.a\.|nan|nat|null|none|<na>", re.IGNORECASE)
_UNIT = re.compile(
    r"[\[(].*[\])]|(1|\D*) ?/ ?\D+|\D*[%€$£]\D*|(in|per) \D+|\D+ per \D+|[kMGT]?Wh?|[A-Z]{3}"
    r"|(?i:h|hrs?|hours?|m?s|sec|seconds?|min|minutes?|days?|jobs|servers|count|units?|dollars|euros?|cents?|ct)"
)
_QUOTED = r' *"(?:[^"]|"")*" *'


def text_rows(text: str, delimiter: str) -> list[Row]:
    """Return the rows that are not empty."""
    return [(number, cells) for number, cells, _ in _records(text, delimiter) if any(cells)]


def check_quotations(text: str, delimiter: str) -> None:
    """A stray quotation mark makes one cell of all the rows up to the next."""
    apart = re.escape(delimiter)
    any_cell = rf'(?:{_QUOTED}|(?! *")[^{apart}\n]*)'
    for number, cells, written in _records(text, delimiter):
        if not any("\n" in cell for cell in cells):
            continue
        spans = [cell for cell in cells if "\n" in cell and delimiter in cell]
        if not re.fullmatch(rf"{any_cell}(?:{apart}{any_cell})*\n?", written) and (spans or written.count('"') % 2):
            raise InputError(f"row {number} opens a quotation that takes in the rows below it: close it, or remove it")
        if any(re.search(rf"(\n|{apart})[-+]?[\d.,]+(\n|{apart}|$)", span) for span in spans):
            warn(ColumnWarning(f"row {number} has a quotation of several lines that look like rows: it is one cell"))


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str], str]]:
    lines, start, number = io.StringIO(text).readlines(), 0, 0
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            yield number, [cell.strip() for cell in cells], "".join(lines[start : reader.line_num])
            start = reader.line_num
    except csv.Error:
        raise InputError(f"row {number + 1} has a cell that is too long, or a quotation that never closes") from None


def frame_rows(frame: Any) -> tuple[list[str], list[Row]]:
    """The header and the rows of a DataFrame. An index that is more than a count is a column too."""
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    texts = [
        ["" if gap else str(value) for value, gap in zip(column.array, column.isna(), strict=True)]
        for column in columns
    ]
    return list(map(str, frame.columns)), [
        (number, list(cells)) for number, cells in enumerate(zip(*texts, strict=True), 1)
    ]


def is_blank(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def are_units(cells: Sequence[str], places: Sequence[int]) -> bool:
    """Whether a row has units at these places; or nothing but units and dashes."""
    filled = [cells[place] for place in places if not is_blank(cells[place])]
    return all(map(_UNIT.fullmatch, filled or [cell for cell in cells if not is_blank(cell)]))


class DecimalMark(NamedTuple):
    sign: str | None  # None where the cells disagree
    is_shown: bool  # by some cell, and not just guessed from the delimiter

    def groups_thousands(self, cell: str) -> bool:
        """Return whether a cell that could be a decimal is none, since other cells have the other mark."""
        either = _EITHER.fullmatch(cell)
        return either is not None and self.is_shown and self.sign not in (None, either[1])


def decimal_mark(cells: list[str], delimiter: str) -> DecimalMark:
    """The mark that the clear cells agree on, or with none of them, the one that goes with the delimiter."""
    marks = set()
    for cell in cells:
        if not _EITHER.fullmatch(cell) and (in_cell := re.findall("[.,]", cell)):
            last = in_cell[-1]
            marks.add(last if in_cell.count(last) == 1 else {".": ",", ",": "."}[last])
    if not marks:
        return DecimalMark("," if delimiter == ";" else ".", is_shown=False)
    return DecimalMark(marks.pop() if len(marks) == 1 else None, is_shown=True)


def plain_number(name: str, cell: str, mark: DecimalMark) -> str:
    if (either := _EITHER.fullmatch(cell)) and either[1] != mark.sign:
        whole = cell.replace(either[1], "")
        if mark.groups_thousands(cell):
            return whole
        as_a_decimal = f"{whole}e-3" if mark.sign is None else cell.replace(either[1], mark.sign)
        raise InputError(f"{name} = {cell} could be a decimal or {whole}: write {as_a_decimal} or {whole}")
    if not either and (grouped := _GROUPED.fullmatch(cell)):
        cell = cell.replace(grouped["group"], "")
    return cell.replace(",", ".") if cell.count(",") == 1 and "." not in cell else cell
