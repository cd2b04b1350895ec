"""A level that is a symbol, or a number so high that the formula for a symbol is the way to it."""

import contextlib
from collections.abc import Callable

import sympy

from symbolic._derive.blocks import LevelState, Terms
from symbolic._formula import Formula, as_formula, form_of, retitle, too_large, with_values
from symbolic._input import InputError
from symbolic._mdp import InducedChain

from .tails import Tails
from .window import name_of, needs_a_number

_MOST_LEVELS_TO_SOLVE = 12  # above the start of the tail
_NO_CLOSED_FORM = "this has no closed form at every level"


def by_a_symbolic_level(
    source: InducedChain, entry: Callable[[LevelState], Formula], state: LevelState, tails: Tails
) -> Formula:
    """Return the entry in a state. At a far level, or an expression, it is that at a symbol with the value put in."""
    level, phase = state
    starts = [start for start in tails.whole.tail.starts if start.is_Integer]
    is_near = level.is_Integer and level <= max(starts, default=level) + _MOST_LEVELS_TO_SOLVE
    if is_near:
        return entry(state)
    if not level.is_Integer:
        try:
            return entry(state)
        except InputError as refusal:
            if refusal.args != too_large().args:
                raise
        raise needs_a_number(level, _NO_CLOSED_FORM)
    symbol = sympy.Symbol("far_level", integer=True)
    with contextlib.suppress(InputError):
        general = entry((symbol, phase))
        name = general.name.replace(name_of(source, (symbol, phase)), name_of(source, state))
        return retitle(as_formula(with_values(form_of(general), [(symbol, level)])), name, form_of(general).title)
    return entry(state)


def with_a_symbol_for(level: sympy.Expr, derive: Callable[[], tuple[Terms, sympy.Expr] | None]) -> tuple[Terms, int]:
    """Return the terms at any level, and the level from which they hold; or refuse the symbol."""
    found = None
    if len(level.free_symbols) == 1 and (level - min(level.free_symbols, key=str)).is_Integer:
        with contextlib.suppress(InputError):
            found = derive()
    if found is None:
        raise needs_a_number(level, _NO_CLOSED_FORM)
    return found[0], int(found[1])
