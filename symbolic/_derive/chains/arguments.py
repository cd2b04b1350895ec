"""Reads the text in the arguments of a question.

A derivation gets SymPy, and so does the question that an answer keeps, into which values may later be put. Three kinds
of word stay as they are: the name of a measure or an event, a named value, and a word that makes a new symbol.
"""

from collections.abc import Mapping, Sequence

from symbolic._printing import python_name

from .states import ChainStates

IN_THE_STATE = ("measure", "condition", "before")
"""The arguments in which a variable of the state is just that."""

_RATES = ("rate", "s", "factor")
_LEVELS = ("level", "j")
_STATES = (*_LEVELS, "to", "start", "state")

MAY_NAME_A_SYMBOL = (*_RATES, *_LEVELS, "start")
"""The arguments in which a word that names nothing else is a new symbol."""


def read_argument(states: ChainStates, name: str, written: object) -> object:
    """Return the argument that has this name in a method of `Chain`, with SymPy in place of its text."""
    if name in IN_THE_STATE:
        return states.measure(written)
    if not _has_text(written):
        return written
    may_be_a_symbol = name in _RATES or (name in _LEVELS and states.takes_any_level)
    if may_be_a_symbol and isinstance(written, str) and written.strip().isidentifier():
        return _open_symbol(states, written)
    if name in _RATES:
        return read_part(states, name, written)
    if name in _STATES:
        return _read_parts(states, "the state", written, states.state_variables())
    if name == "choice":
        decisions = [variable for variable in states.variables() if variable not in states.state_variables()]
        return _read_parts(states, "the choice", written, decisions)
    return written


def read_part(states: ChainStates, what: str, written: object, variable: str = "") -> object:
    """Return the value of one variable, or a rate. A named value stays a word."""
    if not isinstance(written, str) or variable in states.vocabulary.labels:
        return written
    return states.with_its_values(states.vocabulary.read_term(what, written))


def _read_parts(states: ChainStates, what: str, written: object, variables: Sequence[str]) -> object:
    """What is no state or choice at all is left to be refused where it is used."""
    if isinstance(written, Mapping):
        is_known = set(map(str, written)) <= set(variables)
        return {key: read_part(states, what, part, str(key)) for key, part in written.items()} if is_known else written
    if isinstance(written, str):
        may_be_bare = len(variables) == 1 or not states.vocabulary.labels
        return read_part(states, what, written, "".join(variables[:1])) if may_be_bare else written
    if isinstance(written, tuple | list) and len(written) == len(variables) and not hasattr(written, "_fields"):
        return tuple(read_part(states, what, *pair) for pair in zip(written, variables, strict=True))
    return written


def _open_symbol(states: ChainStates, word: str) -> object:
    """Return the chain's symbol of this name, if it has one without a value, or else the word."""
    alike = [symbol for symbol in states.symbols() if word.strip() in (symbol.name, python_name(symbol.name))]
    return alike[0] if len(alike) == 1 else word


def _has_text(written: object) -> bool:
    if isinstance(written, Mapping):
        return _has_text(list(written.values()))
    return any(map(_has_text, written)) if isinstance(written, tuple | list) else isinstance(written, str)
