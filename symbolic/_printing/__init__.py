"""Expressions and whole formulas as text, LaTeX and Python, with one order of terms.

The printers take a `Printout`, and know nothing of how it was derived.
"""

from .block_algebra import BlockEntry, BlockInverse, RateEntry, RateMatrix, block_symbol
from .naming import (
    GREEK_SPELLINGS,
    INVERSE_TRANSFORM,
    LITERAL,
    MATH_SIGNS,
    MadeName,
    OpenChoice,
    Spelling,
    by_position,
    derivative_name,
    find_symbol,
    indexed_name,
    latex_name,
    latex_names,
    latex_text,
    literal_latex,
    look,
    markdown_text,
    marked_name,
    number_for_a_word,
    python_name,
    python_names,
    text_name,
    unused_name,
    visible,
    written_name,
)
from .one_line import OneLinePrinter
from .phrases import AtEachLevel, IsWhole
from .printable import Printable
from .printout import Band, Headline, Inequality, Levels, Printout, Proviso, ProvisoKind, Sketch
from .python import FUNCTIONS, NO_CASE, PythonPrinter, as_python
from .roots import (
    UNKNOWN,
    ExponentialSum,
    LeastRoot,
    OfRoots,
    UnitRoot,
    approximate_unit_root,
    at_unknown,
    has_the_unknown,
    unit_root,
    with_unit_roots,
)
from .term_order import as_quotient, is_negative, ordered_terms, step_condition, with_its_sign
from .tex import LINE_WIDTH, PaperPrinter, as_document, as_latex, as_markdown, latex_width, read_width
from .text import as_text
