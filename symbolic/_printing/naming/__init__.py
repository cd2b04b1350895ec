"""How a name or a user's word is written, in each form of output."""

from .escaping import MATH_SIGNS, latex_text, markdown_text
from .greek import GREEK_SPELLINGS
from .harmless import is_harmless
from .literal import LITERAL, literal_latex, visible
from .names import (
    INVERSE_TRANSFORM,
    by_position,
    derivative_name,
    find_symbol,
    indexed_name,
    latex_name,
    look,
    marked_name,
    natural_key,
    python_name,
    python_names,
    text_name,
    unused_name,
    written_name,
    written_text,
)
from .spelling import MadeName, Spelling, latex_names
from .words import OpenChoice, number_for_a_word, word_comparison
