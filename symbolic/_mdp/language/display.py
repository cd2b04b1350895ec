"""A model as a table of its events."""

import re
from collections.abc import Callable, Iterable, Iterator

import sympy

from symbolic._input import encodable
from symbolic._mdp.arrays import Word
from symbolic._printing import (
    Headline,
    OneLinePrinter,
    PaperPrinter,
    Printout,
    Spelling,
    as_latex,
    as_markdown,
    as_text,
    latex_text,
    latex_width,
    markdown_text,
    visible,
)

from .declaration import Declaration
from .measures import mean_name

_HEADER = ("event", "rate", "new values", "when", "reward")
_GAP = 0.7  # em, between columns


def _cells(declaration: Declaration, printer: OneLinePrinter | PaperPrinter, arrow: str) -> list[list[str]]:
    show, shown = printer.doprint, declaration.labels.shown
    alone = printer.alone if isinstance(printer, PaperPrinter) else show

    def new_value(symbol: sympy.Symbol, value: sympy.Expr) -> str:
        step = value - symbol
        if step.is_Integer and step > 0:  # the printers write 1 + k, unless k is declared whole
            return f"{show(symbol)} + {step}"
        return show(shown(value, symbol.name))

    rows = [
        [
            event.name if event.is_named else event.name.removeprefix("event "),
            alone(shown(event.rate)),
            ", ".join(f"{show(symbol)} {arrow} {new_value(symbol, value)}" for symbol, value in event.to.items()),
            "" if event.when is sympy.true else show(shown(event.when)),
            alone(shown(event.reward)) if event.reward != 0 else "",
        ]
        for event in declaration.events
    ]
    kept = [at for at in range(len(_HEADER)) if at < 2 or any(row[at] for row in rows)]
    header = (_HEADER[0], "chance", *_HEADER[2:]) if declaration.is_discrete else _HEADER
    return [[row[at] for at in kept] for row in (header, *rows)]


def _ranges(declaration: Declaration, show: Callable[[sympy.Basic], str], dots: str) -> Iterator[tuple[str, list[str]]]:
    labels = declaration.labels

    def values(symbol: sympy.Symbol, allowed: Iterable[sympy.Expr]) -> str:
        if symbol.name in labels:
            allowed = list(map(Word.of, labels.words(symbol.name)))
        elif symbol in declaration.listed:
            allowed = list(map(sympy.Integer, declaration.listed[symbol]))
        return (", " if isinstance(allowed, list) else dots).join(show(labels.shown(value)) for value in allowed)

    if declaration.is_discrete:
        yield "Time, in steps", [f"0, 1, 2{dots.rstrip(', ')}"]
    yield "States", [f"{show(symbol)} = {values(symbol, span)}" for symbol, span in declaration.states.items()]
    if declaration.decisions:
        decisions = declaration.decisions.items()
        yield "Decisions", [f"{show(symbol)} = {values(symbol, allowed)}" for symbol, allowed in decisions]
    if declaration.start:
        start = declaration.start.items()
        yield "Start", [f"{show(symbol)} = {show(labels.shown(value, symbol.name))}" for symbol, value in start]


def model_text(declaration: Declaration) -> str:
    rates = _rates(declaration)
    printer = OneLinePrinter(Spelling(rates))
    show = printer.doprint
    rows = [[encodable(visible(cell)) for cell in row] for row in _cells(declaration, printer, "→")]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    table.insert(1, "─" * max(map(len, table)))
    lines = [f"{title}: {'; '.join(parts)}" for title, parts in _ranges(declaration, show, " … ")]
    if declaration.title:
        lines.insert(0, visible(declaration.title))
    return encodable("\n".join([*lines, "", *table, *(["", as_text(rates)] if rates.results else [])]))


def model_markdown(declaration: Declaration, width: float) -> str:
    rates = _rates(declaration)
    printer = PaperPrinter(Spelling(rates))
    show = printer.doprint
    header, *rows = _cells(declaration, printer, r"\to")
    lines = [
        f"{title}: {'; '.join(f'${part}$' for part in parts)}\n"
        for title, parts in _ranges(declaration, show, r", \dots, ")
    ]
    if declaration.title:
        lines.insert(0, f"**{markdown_text(declaration.title.strip())}**\n")
    table = [
        header,
        ["---"] * len(header),
        *([markdown_text(name), *map(_in_a_markdown_cell, cells)] for name, *cells in rows),
    ]
    lines += ["| " + " | ".join(row) + " |" for row in table]
    return "\n".join([*lines, "", as_markdown(rates, width)])


def _in_a_markdown_cell(tex: str) -> str:
    return tex and "$" + tex.replace("|", r"\vert ") + "$"


def model_latex(declaration: Declaration, width: float, lead: str = "") -> str:
    """Each cell is a paragraph, in which TeX breaks a line after a sign. Where even that is too wide, it is a list.

    `lead` goes between the table and the rewards and measures.
    """
    rates = _rates(declaration)
    printer = PaperPrinter(Spelling(rates))
    show = printer.doprint
    header, *rows = _cells(declaration, printer, r"\to")
    names = [latex_text(row[0]) for row in rows]
    lines = [
        f"{title}: {'; '.join(f'${part}$' for part in parts)}.\\par"
        for title, parts in _ranges(declaration, show, r", \dots, ")
    ]
    if declaration.title:
        lines.insert(0, rf"\textbf{{{latex_text(declaration.title)}}}\par")
    columns = list(zip(header, *rows, strict=True))
    least = [
        max(_widest_word(title), *map(_widest_piece if at else _widest_word, cells), 0)
        for at, (title, *cells) in enumerate(columns)
    ]
    wanted = [
        max(low, 0.5 * len(title), *map(latex_width if at else _text_width, cells))
        for at, (low, (title, *cells)) in enumerate(zip(least, columns, strict=True))
    ]
    spare = width - sum(least) - _GAP * (len(columns) - 1)
    if spare < 0:
        for name, (_, *cells) in zip(names, rows, strict=True):
            parts = (f"{title} ${cell}$" for title, cell in zip(header[1:], cells, strict=True) if cell)
            lines.append(rf"\hangindent=1em \emph{{{name}}}: {'; '.join(parts)}.\par")
    else:
        share = min(spare / max(sum(wanted) - sum(least), 0.1), 1)
        sizes = rf"@{{\hspace{{{_GAP}em}}}}".join(
            f"p{{{low + share * (high - low):.2f}em}}" for low, high in zip(least, wanted, strict=True)
        )
        body = [
            header,
            *([name, *(cell and f"${cell}$" for cell in row[1:])] for name, row in zip(names, rows, strict=True)),
        ]
        top, *others = (" & ".join(rf"\raggedright {cell}" for cell in row) + r" \tabularnewline" for row in body)
        lines += [
            rf"\medskip\begin{{tabular}}{{@{{}}{sizes}@{{}}}}\hline",
            top,
            r"\hline",
            *others,
            r"\hline\end{tabular}\par",
        ]
    return "\n".join([r"\par{\raggedright", *lines, "}", lead + as_latex(rates, width) if rates.results else ""])


def _widest_word(text: str) -> float:
    return max(map(_text_width, text.split()), default=0)


def _text_width(text: str) -> float:
    def width(letter: str) -> float:
        if not letter.isascii() or not (letter.isalnum() or letter == " "):
            return 3.4 if "U+" in latex_text(letter) else 2.2 if letter == "€" else 1.35
        return 1.03 if letter.isupper() else 0.84 if letter in "mw" else 0.4 if letter in "fijlrst " else 0.56

    return sum(map(width, text))


def _widest_piece(tex: str) -> float:
    if re.search(r"\\(left|begin|frac)|_\{[^}]*[-+]", tex):
        return latex_width(tex)
    return max(
        latex_width(piece) if piece.count("{") == piece.count("}") else latex_width(tex)
        for piece in re.split(r"(?<=[-+=<>])|(?<=\\to)|(?<=\\wedge)", tex)
    )


def _rates(declaration: Declaration) -> Printout:
    """Return the reward rate and the measures. They know all the model's symbols, so that one spelling serves all."""
    rates = dict(declaration.measures)
    if declaration.reward != 0:
        name = "reward"
        while name in rates:
            name += " of a step" if declaration.is_discrete else " rate"
        rates = {name: declaration.reward} | rates
    results = tuple(Headline(mean_name(name), declaration.labels.shown(value), ()) for name, value in rates.items())
    symbols = (*declaration.states, *declaration.decisions, *declaration.parameters, *declaration.unknowns)
    return Printout("", results, {}, symbols, frozenset())
