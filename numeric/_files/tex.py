"""Text, numbers and tables for LaTeX. Text stays text, and nothing runs off the page."""

import itertools
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence

from symbolic._printing import LINE_WIDTH, MATH_SIGNS, latex_text, latex_width

_SUBSCRIPT = re.compile(r"(?<![^\s(])([A-Za-z]|\$\\[A-Za-z]+\$)\\_([A-Za-z0-9]|\(k\+1\))(?!\w|\\_)")
_LINES_A_PAGE = 35  # of the article class at 12 pt
_SLACK = 0.1  # em
_GAP = 1.2 + _SLACK  # em between columns


def escape(text: str) -> str:
    """Return text as LaTeX that shows it letter for letter."""
    return latex_text(text)


def prose(text: str) -> str:
    """For sleepwake's own words, in which R_L has a subscript. A name such as queue_length has none."""
    return _SUBSCRIPT.sub(r"\1$_{\2}$", escape(text))


class Math(str):
    """A short cell that is LaTeX mathematics already."""


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    keys: int = 1,
    numeric: Sequence[bool] | None = None,
    line: float = LINE_WIDTH,
    render: Callable[[str], str] = escape,
    in_a_column: bool = False,
) -> str:
    """One table, or several if it is wider than `line` em, each of which repeats the first `keys` columns.

    One that is longer than a page is a longtable; or `in_a_column`, where that fails, a tabular for each page.
    A cell that is too long goes on in the rows below. `numeric` marks the columns to set as numbers.
    """
    cells = list(zip(*rows, strict=True))
    names = list(header) or [""] * len(cells)
    texts = [False] * len(cells) if numeric is None else [not is_number for is_number in numeric]
    numeric = numeric or [all(map(_is_number, filter(None, column))) for column in cells]

    def is_number(cell: str, at: int) -> bool:
        return numeric[at] or (not texts[at] and _is_number(cell))

    wanted = [
        max(_width(name, False), *(_width(cell, is_number(cell, at)) for cell in cells[at]), 1.0)
        for at, name in enumerate(names)
    ]
    keys = min(keys, len(cells) - 1)
    while keys > 1 and sum(wanted[:keys]) + keys * _GAP > line / 2:
        keys -= 1
    widths = [min(width, line / 2 - _GAP) for width in wanted[:keys]]
    room = line - sum(widths) - keys * _GAP
    widths += [min(width, room - _GAP) for width in wanted[keys:]]
    excess = sum(widths) + len(widths) * _GAP - line
    if excess > 0 and not numeric[-1] and widths[-1] - excess > line / 4:
        widths[-1] -= excess + _SLACK  # text can wrap, which beats a second table
    parts = []
    for group in _groups(range(keys, len(cells)), widths, room):
        places = [*range(keys), *group]
        # With fixed widths, one run of LaTeX lines the header up with the body.
        columns = "".join(f"p{{{widths[at] + _SLACK:.2f}em}}" for at in places)
        top = [(_cell(names[at], widths[at], False, render), numeric[at]) for at in places]
        head = [r"\hline", *_lines(top), r"\hline"] if header else [r"\hline"]
        body: list[str] = []
        for row in rows:
            body += _lines([(_cell(row[at], widths[at], is_number(row[at], at), render), numeric[at]) for at in places])
        per_page = max(_LINES_A_PAGE - len(head), 10)
        if len(body) > per_page and not in_a_column:
            parts += [rf"\begin{{longtable}}{{{columns}}}", *head, r"\endhead", *body, r"\hline", r"\end{longtable}"]
            continue
        for start in range(0, len(body), per_page):
            parts += [r"\begin{center}", rf"\begin{{tabular}}{{{columns}}}", *head, *body[start : start + per_page]]
            parts += [r"\hline", r"\end{tabular}", r"\end{center}"]
    return "\n".join([*parts, ""])


def _groups(places: range, widths: list[float], room: float) -> Iterator[list[int]]:
    group: list[int] = []
    for at in places:
        if group and sum(widths[column] + _GAP for column in [*group, at]) > room:
            yield group
            group = []
        group.append(at)
    yield group


def _lines(cells: list[tuple[list[str], bool]]) -> Iterator[str]:
    starts = [r"\hfill\mbox" if to_the_right else r"\mbox" for _, to_the_right in cells]
    for parts in itertools.zip_longest(*(lines for lines, _ in cells), fillvalue=""):
        yield " & ".join(f"{start}{{{part}}}" for start, part in zip(starts, parts, strict=True)) + r" \\"


def _cell(text: str, room: float, is_number: bool, render: Callable[[str], str]) -> list[str]:
    if isinstance(text, Math):
        return [f"${text}$"]
    if _width(text, is_number) <= room:
        return [number(text) if is_number else render(text)]
    if is_number:
        mantissa, e, exponent = text.partition("e")
        *lines, last = textwrap.wrap(
            mantissa, max(int(2 * room) - 4 - 2 * len(exponent) - 6 * bool(e), 4), break_on_hyphens=False
        )
        return [*(f"{number(line)}$\\backslash$" for line in lines), number(last + e + exponent)]
    wrappings = (textwrap.wrap(text, count) for count in range(int(room / 0.45) + 1, 0, -1))
    fitting = (lines for lines in wrappings if all(_width(line, False) <= room for line in lines))
    return list(map(render, next(fitting, text)))


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"≈?[-−]?([\d./]+(e[-+]?\d+)?|inf|∞)", text))


def number(text: str) -> str:
    if not text:
        return ""
    text = re.sub(r"e\+?(-?)0*(\d+)$", r"\\times 10^{\1\2}", text).replace("inf", "∞")
    return f"${''.join(MATH_SIGNS[letter] + ' ' if letter in MATH_SIGNS else letter for letter in text)}$"


def _width(text: str, is_number: bool) -> float:
    if isinstance(text, Math):
        return latex_width(text)
    if is_number:
        return 0.5 * len(text) + 0.3 * text.count("-") + 1.8 * ("e" in text) + 0.8 * ("≈" in text)
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if not letter.isascii():
        return 2.2 if letter == "€" else 3.4 if "U+" in escape(letter) else 1.2
    for letters, width in (("<>", 1.35), ("WM", 1.03), ('mw%&#@+="', 0.84), (" ,.:;'()|!-fijlrst", 0.45)):
        if letter in letters:
            return width
    return 0.8 if letter.isupper() else 0.56
