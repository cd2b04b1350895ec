"""Formulas for a terminal."""

import textwrap

from ._inline import InlinePrinter
from ._names import text_name
from ._sheet import Equation, Result, Sheet

WIDTH = 100


def as_text(sheet: Sheet) -> str:
    lines = []
    for result in sheet.results:
        grid = _grid(result) if result.is_square else None
        if result.is_square and not grid:
            lines.append(f"{text_name(result.name)} is {len(result.labels)} × {len(result.labels)}, and 0 but for")
        lines += grid or _lines(sheet.equations(result), "")
    if where := sheet.where():
        lines += ["where", *_lines(where, "  ")]
    return "\n".join(lines)


def _lines(equations: list[Equation], indent: str) -> list[str]:
    show = InlinePrinter().doprint
    lines = []
    for name, value in equations:
        # A line may break before a sign, and nowhere else.
        glued = f"{show(name)} = {show(value)}".replace(" ", "\0").replace("\0+", " +").replace("\0-\0", " -\0")
        lines += textwrap.wrap(
            glued,
            WIDTH,
            initial_indent=indent,
            subsequent_indent=f"{indent}    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    return [line.replace("\0", " ") for line in lines]


def _grid(result: Result) -> list[str] | None:
    if 3 * len(result.labels) > WIDTH:
        return None
    show = InlinePrinter().doprint
    rows = [[show(entry) for entry in row] for row in result.value.tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"  [ {'  '.join(map(str.center, row, widths))} ]" for row in rows]
    return [f"{text_name(result.name)} =", *lines] if len(lines[0]) <= WIDTH else None
