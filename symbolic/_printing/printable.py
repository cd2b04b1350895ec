"""The ways to show and export a formula."""

from .printout import Printout
from .python import as_python
from .tex import as_document, as_latex, as_markdown, as_notebook_latex, read_width
from .text import as_text


class Printable:
    """Prints in a terminal and in Jupyter, and exports as LaTeX and as Python."""

    def _printout(self) -> Printout:
        raise NotImplementedError

    def latex(self, standalone: bool = False, width: str | None = None) -> str:
        """A fragment to paste, which needs amsmath and amssymb, or a whole document.

        Lines keep to `width`, such as "252pt"; it may also be in cm, mm, in or em.
        """
        fragment = as_latex(self._printout(), read_width(width))
        return as_document(fragment, width=read_width(width)) if standalone else fragment

    def markdown(self, width: str | None = None) -> str:
        """Displays between $$ signs, which KaTeX and MathJax render."""
        return as_markdown(self._printout(), read_width(width))

    def python(self) -> str:
        """The source of a function that needs only the standard library. Fractions in, Fractions out."""
        return as_python(self._printout())

    def __str__(self) -> str:
        return as_text(self._printout())

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        return "\n".join(lines if len(lines) <= 60 else [*lines[:59], "... (print it for the rest)"])

    def _repr_latex_(self) -> str:
        return as_notebook_latex(self._printout())
