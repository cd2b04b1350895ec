"""Formulas for a terminal."""

import re
import textwrap

from symbolic._input import encodable

from .naming import Spelling, written_text
from .one_line import OneLinePrinter
from .printout import Equation, Headline, Printout
from .root_names import with_named_roots
from .roots import UnitRoot

WIDTH = 100
_SHORT_BRACKET = re.compile(r"\((?:[^()]|\([^()]{1,9}\)){1,16}\)")


def as_text(printout: Printout) -> str:
    lines = []
    printout = with_named_roots(printout)
    spelling = Spelling(printout)
    for result in printout.results:
        grid = _grid(spelling.headline(result), spelling) if result.is_square or result.sketch else None
        if result.is_square and not grid:
            lines.append(_zero_but_for(spelling.headline(result)))
        lines += grid or _lines(spelling.equations(result), spelling, "")
    for left, sign, right in printout.inequalities or ():
        lines += _lines([(left, right)], spelling, "", {"<=": "≤", ">=": "≥"}.get(sign, sign))
    if printout.inequalities == ():
        lines.append("always")
    if where := printout.where():
        lines += ["where", *_lines(where, spelling, "  ")]
    for condition in printout.conditions:
        lines += textwrap.wrap(
            f"provided that {OneLinePrinter(spelling).doprint(condition)}", WIDTH, subsequent_indent="    "
        )
    return encodable("\n".join(lines))


def _zero_but_for(result: Headline) -> str:
    return f"{written_text(result.name) or 'The matrix'} is {result.value.rows} × {result.value.cols}, and 0 but for"


def _lines(equations: list[Equation], spelling: Spelling, indent: str, sign: str = "=") -> list[str]:
    show = OneLinePrinter(spelling).doprint
    lines = []
    for name, value in equations:
        if value.is_Matrix:
            block = spelling.block(name, value)
            rows = _grid(block, spelling) or [_zero_but_for(block), *_lines(spelling.entries(block), spelling, "  ")]
            lines += [indent + line for line in rows]
            continue
        if isinstance(value, UnitRoot):
            line = f"{show(name)} is {value.words} of {show(value.equation(spelling.latex(name)))}"
        else:
            line = f"{show(name)} {sign} " * bool(show(name)) + show(value)
        # A line may break before a sign or a case, but not inside a short bracket.
        glued = re.sub("\0(?=[+]|-\0|else\0)", " ", line.replace(" ", "\0"))
        glued = _SHORT_BRACKET.sub(lambda bracket: bracket[0].replace(" ", "\0"), glued)
        lines += textwrap.wrap(
            glued,
            WIDTH,
            initial_indent=indent,
            subsequent_indent=f"{indent}    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
    return [line.replace("\0", " ") for line in lines]


def _grid(result: Headline, spelling: Spelling) -> list[str] | None:
    if 3 * len(result.labels) > WIDTH:
        return None
    show = OneLinePrinter(spelling).doprint
    for grid in result.grids(show, "⋱") if result.sketch else [[map(show, row) for row in result.value.tolist()]]:
        rows = [list(map(encodable, row)) for row in grid]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [f"  [ {'  '.join(map(str.center, row, widths))} ]" for row in rows]
        if len(lines) == 1 and result.name and len(lines[0]) <= WIDTH - 20:
            return [f"{written_text(result.name)} = {lines[0].strip()}"]
        if len(lines[0]) <= WIDTH:
            return [f"{written_text(result.name)} ="] * bool(result.name) + lines
    return None
