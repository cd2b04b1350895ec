"""Expressions and whole formulas as text, LaTeX and Python, with one order of terms.

The printers take a `Printout`, and know nothing of how it was derived.
"""

from .latex import LINE_WIDTH, as_document, as_latex
from .names import GREEK_SPELLINGS, by_position, find_symbol, latex_name, look, python_name, unused_name
from .printable import Printable
from .printout import Headline, Printout
from .python import FUNCTIONS, PythonPrinter, as_python
from .widths import latex_width

__all__ = [
    "FUNCTIONS",
    "GREEK_SPELLINGS",
    "LINE_WIDTH",
    "Headline",
    "Printable",
    "Printout",
    "PythonPrinter",
    "as_document",
    "as_latex",
    "as_python",
    "by_position",
    "find_symbol",
    "latex_name",
    "latex_width",
    "look",
    "python_name",
    "unused_name",
]
