"""The numbered tables and figures of a document, and numbers within its sentences."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_FLOOR, Context
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from numeric._arithmetic import Number, brief
from numeric._files import tex
from numeric._results import sampled
from symbolic._diagram import Diagram, caption_of
from symbolic._files import check_writable

from .figures import save_figure
from .plots import as_doubles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE = 43.0  # em
MOST_ROWS = 16
_MOST_SWITCHES = 4
WIDTH = "420pt"


class Floats:
    """Numbered here and not by LaTeX, so that one run is enough. No file is touched until `save`."""

    def __init__(self, document: Path) -> None:
        self.document, self._tables, self._figures = document, 0, 0
        self.has_a_diagram = False
        self._panels: dict[Path, Sequence[Callable[..., Axes]]] = {}

    @property
    def next_table(self) -> str:
        return f"Table~{self._tables + 1}"

    @property
    def next_figure(self) -> str:
        return f"Figure~{self._figures + 1}"

    def table(self, caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        """A cell is text, unless it is a `tex.Math`."""
        self._tables += 1
        body = tex.table(header, rows, line=_LINE, render=tex.prose, in_a_column=True)
        return _in_place("table", f"\\caption{{{caption}}}\\vspace{{-0.5ex}}\n{body}")

    def long_table(self, caption: str, header: Sequence[str], count: int, row: Callable[[int], Sequence[str]]) -> str:
        some = f" These are {MOST_ROWS} of the {count:,}, evenly spaced." * (count > MOST_ROWS)
        return self.table(caption + some, header, sampled(count, row, MOST_ROWS))

    def state_table(
        self,
        caption: str,
        header: Sequence[str],
        stationary: Iterable[Number],
        row: Callable[[int], Sequence[str]],
        switches: Sequence[int] = (),
        is_whole: bool = True,
    ) -> str:
        """All the states of a small chain, or else the likeliest, with some of the `switches` of its policy.

        Unless it `is_whole`, the chain has further states.
        """
        weights = as_doubles(stationary)
        if is_whole and len(weights) <= MOST_ROWS:
            return self.table(caption, header, list(map(row, range(len(weights)))))
        # Weights that differ only by rounding go in the order of the states.
        likeliest = np.argsort(-weights.astype(np.float32), kind="stable")[:MOST_ROWS].tolist()
        others = {place for place in switches if place not in likeliest}
        others = set(sorted(others, key=lambda place: -weights[place])[:_MOST_SWITCHES])
        places = sorted(place for place in (*likeliest, *others) if weights[place] > 0)
        which = (
            f"Of the {len(weights):,} states, these are the likeliest" if is_whole else "These are the likeliest states"
        )
        which += "." if others.isdisjoint(places) else ", and some at which the policy changes."
        if len(places) < MOST_ROWS and weights[places].sum() > 1 - 1e-12:
            return self.table(
                f"{caption} The other states have no probability to speak of.", header, list(map(row, places))
            )
        percent = min(100 * weights[places].sum() * (1 - 1e-9), 99.9)
        least = Context(prec=3 if percent > 99 else 2, rounding=ROUND_FLOOR).create_decimal(repr(float(percent)))
        caption += f" {which} Together they have over {least:f}\\% of the probability."
        return self.table(caption, header, list(map(row, places)))

    def diagram(self, diagram: Diagram, remark: str = "") -> str:
        """The caption says how to read it. `remark` follows its first words."""
        picture = diagram.latex(width=WIDTH)
        self._figures += 1
        self.has_a_diagram = True
        return _in_place("figure", f"{picture}\\caption{{The transitions{remark}. {caption_of(diagram, WIDTH)}}}\n")

    def figure(self, name: str, caption: str, *panels: Callable[..., "Axes"]) -> str:
        stem = re.sub(r"[^A-Za-z0-9_-]", lambda letter: f"-{ord(letter[0]):x}", self.document.stem)
        path = self.document.with_name(f"{stem}-{name}.pdf")
        self._figures += 1
        self._panels[check_writable(path)] = panels
        picture = rf"\includegraphics[width={0.6 if len(panels) == 1 else 1}\linewidth]{{{path.name}}}"
        return _in_place("figure", f"{picture}\\vspace{{-2ex}}\n\\caption{{{caption}}}\n")

    def save(self) -> tuple[Path, ...]:
        for path, panels in self._panels.items():
            save_figure(path, *panels)
        return tuple(self._panels)


def in_text(value: Number) -> str:
    """To go between dollar signs."""
    return tex.number(brief(value).lstrip("≈")).strip("$")


def in_a_list(parts: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def in_one_display(latex: str) -> str:
    """Return LaTeX in which displays that follow one another are joined."""
    return latex.replace("\n\\end{align*}\n\\begin{align*}\n", " \\\\\n")


def _in_place(kind: str, body: str) -> str:
    """With a caption, but not floating: the sections are short, and floats would drift out of them."""
    start = f"\\begin{{minipage}}{{\\linewidth}}\\centering\\expandafter\\def\\csname @captype\\endcsname{{{kind}}}"
    return f"\n\\par\\medskip\\noindent{start}\n{body}\\end{{minipage}}\\par\\medskip\n"
