"""Expressions and whole formulas as text, LaTeX and Python, with one order of terms.

The printers take a `Printout`, and know nothing of how it was derived.
"""

from .block_algebra import BlockEntry, BlockInverse, RateEntry, RateMatrix, block_symbol
from .escaping import MATH_SIGNS, latex_text, markdown_text
from .greek import GREEK_SPELLINGS
from .latex import as_document, as_latex, as_markdown
from .latex_printer import PaperPrinter
from .literal import LITERAL, literal_latex, visible
from .names import (
    by_position,
    derivative_name,
    find_symbol,
    indexed_name,
    latex_name,
    look,
    marked_name,
    python_name,
    python_names,
    text_name,
    unused_name,
    written_name,
)
from .one_line import OneLinePrinter
from .phrases import AtEachLevel, IsWhole
from .printable import Printable
from .printout import Band, Headline, Inequality, Kind, Levels, Printout, Proviso, Sketch
from .python import FUNCTIONS, NO_CASE, PythonPrinter, as_python
from .spelling import MadeName, Spelling, latex_names
from .term_order import is_negative
from .text import as_text
from .widths import LINE_WIDTH, latex_width, read_width
from .words import OpenChoice, number_for_a_word
