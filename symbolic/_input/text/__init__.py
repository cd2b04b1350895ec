"""The one parser of expressions, with its tokens, its names and its limits."""

from .parser import FUNCTIONS, Entries, mistakes_in, parse_condition, parse_term
from .scope import CONSTANTS, Meaning, Quoted, Scope, one_spelling
from .tokens import KEYWORDS, NAME, PHRASE, Mistake
