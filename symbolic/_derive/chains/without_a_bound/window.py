"""The rows of an unbounded chain whose tail starts at a known level, and its states as a user writes them."""

import functools
from collections.abc import Callable

import sympy

from symbolic._derive.birth_death import level_symbol
from symbolic._derive.blocks import (
    CensoredChain,
    CensoredInNames,
    Earnings,
    LevelRows,
    LevelState,
    NoOneSolution,
    states_of,
)
from symbolic._derive.chains.states import ChainStates
from symbolic._formula import Formula, within_time
from symbolic._input import InputError
from symbolic._mdp import InducedChain, Phase, StateLike, Unbounded, first_level_of, read_state, state_name
from symbolic._printing import PaperPrinter

from .tails import without_measures

_SHARE_TO_WRITE_OUT = 0.4  # of the time limit


class Window:
    """It lists the states `up_to` a level at least. The options are those of `Unbounded`."""

    def __init__(
        self,
        source: InducedChain,
        earnings: Earnings,
        up_to: int | None = None,
        only_reached: bool = False,
        every_choice: bool = False,
    ) -> None:
        build = functools.partial(
            Unbounded, without_measures(source), only_reached=only_reached, every_choice=every_choice
        )
        model = build(up_to=up_to)
        earnings.in_the_tail(model)
        if first_level_of(model.tail) > model.window.top - model.window.width + 1:
            model = build(up_to=first_level_of(model.tail))
        self.model = model
        self.rows: LevelRows = earnings.in_the_levels(model)
        self.states = states_of(model)
        self._source = source

    @functools.cached_property
    def listed(self) -> list[LevelState]:
        """The states that some policy reaches, which a vector follows."""
        return states_of(self.model, everywhere=True)

    def has(self, state: LevelState, under_this_policy: bool = True) -> bool:
        """Return whether there is such a state. Above the window, one is there if that a whole width lower is."""
        (level, phase), window = state, self.model.window
        if level > window.top:
            level = window.top - (window.top - level) % window.width
        return (level, phase) in (self.states if under_this_policy else self.listed)

    def require(self, state: LevelState, under_this_policy: bool = True) -> None:
        if not self.has(state, under_this_policy):
            values = self.model.window.joined(int(state[0]), state[1])
            raise InputError(f"the chain has no state {self._source.labels.state_text(self._source.variables, values)}")

    def lowest(self, phase: Phase, level: sympy.Expr) -> int:
        """Return the level from which on a phase is at every level, for a formula at this symbolic one."""
        lowest = int(self.rows.first) + self.model.window.width
        while self.has((sympy.Integer(lowest - 1), phase)):
            lowest -= 1
        if lowest > self.rows.first:
            raise needs_a_number(level, "the chain does not have this phase at every high level")
        return lowest


def needs_a_number(level: sympy.Expr, reason: str) -> InputError:
    return InputError(f"{reason}: give a number to {min(map(str, level.free_symbols))}")


def exactly_or_in_names(derive: Callable[[type[CensoredChain]], Formula]) -> Formula:
    """Return a formula written out, or else by its blocks: where it is too long, or has the matrix R by name."""
    try:
        return within_time(lambda: derive(CensoredChain), share=_SHARE_TO_WRITE_OUT)
    except NoOneSolution:
        raise
    except InputError:  # a refusal for any other reason comes again
        return derive(CensoredInNames)


def read_level_state(states: ChainStates, written: StateLike | None) -> LevelState:
    """Return the level, which may have a symbol, and the phase. With one variable a word is a symbol, by default k."""
    declaration = states.declaration
    assert declaration is not None
    k = declaration.unbounded
    if len(declaration.states) == 1 and (written is None or (isinstance(written, str) and written.isidentifier())):
        return level_symbol(written or "k", declaration.states[k].low), ()
    values = read_state("the state", written, declaration.states, states.vocabulary)
    level = states.with_its_values(values.pop(k))
    phase = list(map(states.with_its_values, values.values()))
    if not all(value.is_Integer for value in phase):
        raise InputError(f"in the state, only {k} may be a symbol: give a value to {', '.join(map(str, values))}")
    if level.is_number and not level.is_Integer:
        raise InputError(f"the state must be whole numbers, not {level}")
    return level, tuple(map(int, phase))


def name_of(source: InducedChain, state: LevelState) -> str:
    """Return the LaTeX of a state, as it stands in π(…)."""
    declaration = source.instance.declaration
    axis = list(declaration.states).index(declaration.unbounded)
    others = [name for place, name in enumerate(source.variables) if place != axis]
    parts = [state_name([part]) for part in source.labels.in_words(others, state[1])]
    return ",".join([*parts[:axis], PaperPrinter().doprint(state[0]), *parts[axis:]])
