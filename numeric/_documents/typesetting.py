"""The numbered tables and figures of a document, and numbers within its sentences."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from numeric._arithmetic import Number, brief
from numeric._files import tex
from numeric._results import sampled
from symbolic._files import check_writable

from .figures import save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE = 43.0  # em
_MOST_ROWS = 16


class Floats:
    """Numbered here and not by LaTeX, so that one run is enough. No file is touched until `save`."""

    def __init__(self, document: Path) -> None:
        self.document, self._tables = document, 0
        self._panels: dict[Path, Sequence[Callable[..., Axes]]] = {}

    @property
    def next_table(self) -> str:
        return f"Table~{self._tables + 1}"

    @property
    def next_figure(self) -> str:
        return f"Figure~{len(self._panels) + 1}"

    def table(self, caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        """A cell is text, unless it is a `tex.Math`."""
        self._tables += 1
        body = tex.table(header, rows, line=_LINE, render=tex.prose, in_a_column=True)
        return _in_place("table", f"\\caption{{{caption}}}\\vspace{{-0.5ex}}\n{body}")

    def long_table(self, caption: str, header: Sequence[str], count: int, row: Callable[[int], Sequence[str]]) -> str:
        some = f" These are {_MOST_ROWS} of the {count:,}, evenly spaced." * (count > _MOST_ROWS)
        return self.table(caption + some, header, sampled(count, row, _MOST_ROWS))

    def figure(self, name: str, caption: str, *panels: Callable[..., "Axes"]) -> str:
        stem = re.sub(r"[^A-Za-z0-9_-]", lambda letter: f"-{ord(letter[0]):x}", self.document.stem)
        path = self.document.with_name(f"{stem}-{name}.pdf")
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


def _in_place(kind: str, body: str) -> str:
    """With a caption, but not floating: the sections are short, and floats would drift out of them."""
    start = f"\\begin{{minipage}}{{\\linewidth}}\\centering\\expandafter\\def\\csname @captype\\endcsname{{{kind}}}"
    return f"\n\\par\\medskip\\noindent{start}\n{body}\\end{{minipage}}\\par\\medskip\n"
