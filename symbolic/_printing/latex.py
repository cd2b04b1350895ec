"""Formulas as LaTeX that stays on the page. It needs amsmath and amssymb alone."""

import itertools
from collections.abc import Iterator

from .latex_printer import PaperPrinter
from .line_breaking import LineBreaker
from .printout import Equation, Headline, Printout
from .widths import latex_width

LINE_WIDTH = 32.0  # em; the standard article class has 32.5 at 12 pt and 34.5 at 10 pt
_ROWS_A_DISPLAY = 60  # amsmath holds a whole display in memory
_TALLEST_MATRIX = 20
_ROWS_IN_A_NOTEBOOK = 60

Row = tuple[str, str]  # to the left and to the right of the alignment point


def as_latex(printout: Printout) -> str:
    """A fragment to paste between paragraphs."""
    parts = []
    for lead, rows in _blocks(printout):
        parts += [lead] if lead else []
        while display := list(itertools.islice(rows, _ROWS_A_DISPLAY)):
            parts.append("\\begin{align*}\n" + _joined(display) + "\n\\end{align*}")
    return "\n".join([r"\begingroup\allowdisplaybreaks", *parts, r"\endgroup", ""])


def as_document(body: str, preamble: str = "") -> str:
    packages = f"\\usepackage{{amsmath,amssymb}}\n{preamble}"
    return f"\\documentclass{{article}}\n{packages}\\begin{{document}}\n{body}\\end{{document}}\n"


def as_notebook_latex(printout: Printout) -> str:
    """One display for MathJax, cut short where a browser would struggle."""
    rows: list[Row] = []
    for lead, block in _blocks(printout):
        rows += [("", rf"\text{{{lead}}}")] if lead else []
        rows += itertools.islice(block, max(_ROWS_IN_A_NOTEBOOK + 1 - len(rows), 0))
    if len(rows) > _ROWS_IN_A_NOTEBOOK:
        rows[_ROWS_IN_A_NOTEBOOK:] = [("", r"\vdots \quad \text{(print it, or call .latex(), for the rest)}")]
    return "$$\\begin{aligned}\n" + _joined(rows) + "\n\\end{aligned}$$"


def _joined(rows: list[Row]) -> str:
    # After \\, a bracket would be read as an optional argument.
    return " \\\\\n".join(f"{'{}' * left.startswith('[')}{left} &{right}" for left, right in rows)


def _blocks(printout: Printout) -> Iterator[tuple[str, Iterator[Row]]]:
    """Runs of aligned rows, each with the words that lead into it."""
    matrices = [_matrix(result) if result.is_square else None for result in printout.results]
    lists = [
        [] if matrix else printout.equations(result) for result, matrix in zip(printout.results, matrices, strict=True)
    ]
    where = printout.where()
    show = PaperPrinter().doprint
    widest = max((latex_width(show(name)) for name, _ in itertools.chain(where, *lists)), default=0)
    breaker = LineBreaker(LINE_WIDTH - max(widest, 4.0) - 2.0)
    for result, matrix, equations in zip(printout.results, matrices, lists, strict=True):
        if matrix:
            yield "", iter([(result.name, f"= {matrix}")])
        elif result.is_square:
            size = len(result.labels)
            yield (
                rf"The ${size} \times {size}$ matrix ${result.name}$ is zero but for",
                _rows(equations, breaker),
            )
        else:
            yield "", _rows(equations, breaker)
    if where:
        yield "where", _rows(where, breaker)


def _rows(equations: list[Equation], breaker: LineBreaker) -> Iterator[Row]:
    show = PaperPrinter().doprint
    for equation in equations:
        breaker.named.append(equation)
        while breaker.named:
            name, value = breaker.named.pop(0)
            first, *rest = breaker.lines(value)
            yield show(name), f"= {first}"
            yield from (("", rf"\quad {{}}{line}") for line in rest)


def _matrix(result: Headline) -> str | None:
    """The matrix as an array, if it fits. amsmath's own matrices stop at ten columns."""
    size = len(result.labels)
    if size > _TALLEST_MATRIX:
        return None
    show = PaperPrinter().doprint
    rows = [[show(entry) for entry in row] for row in result.value.tolist()]
    columns = sum(max(map(latex_width, column)) + 1.0 for column in zip(*rows, strict=True))
    if latex_width(result.name) + columns + 3.5 > LINE_WIDTH:
        return None
    end = " \\\\[0.6ex]\n" if any(r"\frac" in entry for row in rows for entry in row) else " \\\\\n"
    body = end.join(" & ".join(row) for row in rows)
    return f"\\left(\\begin{{array}}{{{'c' * size}}}\n{body}\n\\end{{array}}\\right)"
