"""Formulas as LaTeX that keeps to a width, and needs amsmath and amssymb alone; and the same as Markdown."""

import itertools
from collections.abc import Iterator

import sympy

from symbolic._printing.naming import Spelling
from symbolic._printing.phrases import AtEachLevel
from symbolic._printing.printout import Equation, Headline, Printout
from symbolic._printing.root_names import with_named_roots
from symbolic._printing.roots import UnitRoot

from .latex_printer import PaperPrinter
from .line_breaking import LineBreaker
from .widths import LINE_WIDTH, latex_width

_ROWS_A_DISPLAY = 60  # amsmath holds a whole display in memory
_TALLEST_MATRIX = 20
_ROWS_IN_A_NOTEBOOK = 60
_LEAST_ROOM = 9.0  # em; in less, every short part would get a name
_SMALL = 0.8  # the size of a smallmatrix
_SIGNS = {"<=": r"\leq", ">=": r"\geq", "!=": r"\neq", "==": "="}

AlignedRow = tuple[str, str]  # to the left and to the right of the alignment point


def as_latex(printout: Printout, width: float = LINE_WIDTH) -> str:
    """A fragment to paste between paragraphs."""
    parts = _displays(printout, width, "\\begin{align*}\n%s\n\\end{align*}")
    return "\n".join([r"\begingroup\allowdisplaybreaks", *parts, r"\endgroup", ""])


def as_markdown(printout: Printout, width: float = LINE_WIDTH) -> str:
    return "\n\n".join(_displays(printout, width, "$$\n\\begin{aligned}\n%s\n\\end{aligned}\n$$")) + "\n"


def as_document(body: str, preamble: str = "", width: float = LINE_WIDTH) -> str:
    if width != LINE_WIDTH:
        preamble += f"\\setlength{{\\textwidth}}{{{width:.2f}em}}\n"
    if width > 45:
        preamble += f"\\pdfpagewidth={width + 27:.0f}em\n"
    packages = f"\\usepackage{{amsmath,amssymb}}\n{preamble}"
    return f"\\documentclass{{article}}\n{packages}\\begin{{document}}\n{body}\\end{{document}}\n"


def as_notebook_latex(printout: Printout) -> str:
    """One display for MathJax, cut short where a browser would struggle."""
    rows: list[AlignedRow] = []
    for lead, block in _blocks(printout, LINE_WIDTH + 12 * any(result.sketch for result in printout.results)):
        rows += [("", rf"\text{{{lead}}}")] if lead else []
        rows += itertools.islice(block, max(_ROWS_IN_A_NOTEBOOK + 1 - len(rows), 0))
    if len(rows) > _ROWS_IN_A_NOTEBOOK:
        rows[_ROWS_IN_A_NOTEBOOK:] = [("", r"\vdots \quad \text{(print it, or call .latex(), for the rest)}")]
    return "$$\\begin{aligned}\n" + _joined(rows) + "\n\\end{aligned}$$"


def _displays(printout: Printout, width: float, frame: str) -> Iterator[str]:
    for lead, rows in _blocks(printout, width):
        if lead:
            yield lead
        while display := list(itertools.islice(rows, _ROWS_A_DISPLAY)):
            yield frame % _joined(display)


def _joined(rows: list[AlignedRow]) -> str:
    # After \\, a bracket would be read as an optional argument.
    return " \\\\\n".join(f"{'{}' * left.startswith('[')}{left} &{right}" for left, right in rows)


def _blocks(printout: Printout, width: float) -> Iterator[tuple[str, Iterator[AlignedRow]]]:
    """Runs of aligned rows, each with the words that lead into it."""
    printout = with_named_roots(printout)
    spelling = Spelling(printout)
    printer = PaperPrinter(spelling)
    headlines = list(map(spelling.headline, printout.results))
    matrices = [_matrix(result, width, printer) if result.is_square or result.sketch else None for result in headlines]
    lists = [
        [] if matrix else spelling.equations(result) for result, matrix in zip(printout.results, matrices, strict=True)
    ]
    where = printout.where()
    show = printer.doprint
    # A name that would take too much of the line gets a line of its own.
    names = [latex_width(show(name)) for name, _ in itertools.chain(where, *lists)]
    margin = max([4.0, *(name_width for name_width in names if name_width <= 0.3 * width)])
    breaker = LineBreaker(width - margin - 2.0, printer)
    for result, matrix, equations in zip(headlines, matrices, lists, strict=True):
        lead = ""
        if result.is_square and not matrix:
            lead = (
                rf"The ${result.value.rows} \times {result.value.cols}$ matrix ${result.name or 'x'}$ is zero"
                + " but for" * bool(equations)
            )
        yield (
            lead,
            iter([(result.name, "= " * bool(result.name) + matrix)]) if matrix else _rows(equations, breaker, margin),
        )
    if printout.inequalities is not None:
        rows = (
            _rows([(left, right)], breaker, margin, _SIGNS.get(sign, sign))
            for left, sign, right in printout.inequalities
        )
        yield "", itertools.chain(*rows) if printout.inequalities else iter([("", r"\text{always}")])
    if where:
        yield "where", _rows(where, breaker, margin)
    for condition in printout.conditions:
        yield "provided that", _condition_rows(condition, width - margin, breaker, margin)


def _condition_rows(condition: sympy.Basic, width: float, breaker: LineBreaker, margin: float) -> Iterator[AlignedRow]:
    """Yield its lines, and then those of the parts that had to be named."""
    yield from (("", line) for line in _condition_lines(condition, width, breaker))
    parts, breaker.named = breaker.named, []
    yield from _rows(parts, breaker, margin)


def _condition_lines(condition: sympy.Basic, width: float, breaker: LineBreaker) -> Iterator[str]:
    """Yield a condition on one line if it fits, and else with a line for each of its parts."""
    show = breaker.printer.doprint
    if latex_width(show(condition)) <= width:
        yield show(condition)
    elif isinstance(condition, sympy.And | sympy.Or):
        yield from _joined_lines(condition, width, breaker)
    elif isinstance(condition, AtEachLevel):
        first, *rest = _condition_lines(condition.args[0], width - 1, breaker)
        index, low, high = map(show, condition.args[1:])
        yield from (f"({first}", *rest, rf"\text{{for }} {index} = {low}, \dots, {high})")
    elif isinstance(condition, sympy.Rel):
        left, (first, *rest) = (breaker.lines_within(side, max(width - 2.5, _LEAST_ROOM)) for side in condition.args)
        yield from (*left, f"{_SIGNS.get(condition.rel_op, condition.rel_op)} {first}", *rest)
    else:
        yield show(condition)


def _joined_lines(condition: sympy.And | sympy.Or, width: float, breaker: LineBreaker) -> Iterator[str]:
    word = r"\text{and }" if isinstance(condition, sympy.And) else r"\text{or }"
    for place, part in enumerate(condition.args):
        lines = list(_condition_lines(part, width - 4, breaker))
        if isinstance(part, sympy.And | sympy.Or):
            lines[0] = f"({lines[0]}"
            lines[-1] = f"{lines[-1]})"
        yield word * bool(place) + lines[0]
        yield from (rf"\quad {line}" for line in lines[1:])


def _rows(equations: list[Equation], breaker: LineBreaker, margin: float, sign: str = "=") -> Iterator[AlignedRow]:
    show, spelling = breaker.printer.doprint, breaker.printer.spelling
    for equation in equations:
        breaker.named.append(equation)
        while breaker.named:
            name, value = breaker.named.pop(0)
            if value.is_Matrix:
                block = spelling.block(name, value)
                matrix = _matrix(block._replace(name=""), breaker.room + 1.5, breaker.printer)
                size = rf"${value.rows} \times {value.cols}$"
                in_words = rf"= 0 \text{{ ({size}), but for}}" if 0 in value else rf"\text{{ is {size}, with}}"
                yield block.name, f"= {matrix}" if matrix else in_words
                breaker.named[:0] = [] if matrix else spelling.entries(block)
                continue
            if isinstance(value, UnitRoot):
                yield from _root_rows(name, value, breaker)
                continue
            left, (first, *rest) = show(name), breaker.lines(value)
            if latex_width(left) > margin:
                yield "", left
            yield left * (latex_width(left) <= margin), f"{sign if name is equation[0] else '='} " * bool(left) + first
            yield from (("", rf"\quad {{}}{line}") for line in rest)


def _root_rows(name: sympy.Expr, root: UnitRoot, breaker: LineBreaker) -> Iterator[AlignedRow]:
    """Yield the words that define a root, with its equation beside them if there is room, and else below."""
    show, words = breaker.printer.doprint, rf"\text{{ is {root.words} of }} "
    equation = root.equation(show(name))
    if latex_width(words + show(equation)) <= breaker.room:
        yield show(name), words + show(equation)
    else:
        yield show(name), words
        yield from (("", rf"\quad {{}}{line}") for line in _condition_lines(equation, breaker.room, breaker))


def _matrix(result: Headline, width: float, printer: PaperPrinter) -> str | None:
    """The matrix as an array, if it fits, or else in small type. amsmath's own matrices stop at ten columns."""
    if len(result.labels) > _TALLEST_MATRIX:
        return None
    show = printer.alone
    grids = (
        result.grids(show, r"\ddots") if result.sketch else [[list(map(show, row)) for row in result.value.tolist()]]
    )
    for rows in grids:
        size, room = len(rows[0]), width - latex_width(result.name) - 3.5
        needed = sum(max(map(latex_width, column)) for column in zip(*rows, strict=True))
        has_fractions = any(r"\frac" in entry for row in rows for entry in row)
        body = (" \\\\[0.6ex]\n" if has_fractions else " \\\\\n").join(" & ".join(row) for row in rows)
        if needed + size <= room:
            return f"\\left(\\begin{{array}}{{{'c' * size}}}\n{body}\n\\end{{array}}\\right)"
        if _SMALL * needed + 0.3 * size <= room and not has_fractions:
            return f"\\left(\\begin{{smallmatrix}}\n{body}\n\\end{{smallmatrix}}\\right)"
    return None
