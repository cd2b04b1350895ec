"""The data centre's states, which are pairs (i, j), among the levels k of its model."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

import sympy

from symbolic._api import Model, bound_model_of, induced_chain_of
from symbolic._derive import ChainStates, is_a_whole_state
from symbolic._formula import Gate
from symbolic._input import InputError, in_declared_symbols, quote
from symbolic._mdp import (
    BoundModel,
    Declaration,
    MeasureTerm,
    RewardChain,
    StateLike,
    Until,
    Vocabulary,
    read_state,
    whole_state,
)

from .assignment import CenterValues
from .center_chain import CenterChain
from .model import MEASURE_NAMES
from .policy import in_the_jobs


class CenterStates(ChainStates):
    """The source is the same chain as one of the centre's `model`. The paper's formulas never ask for it."""

    takes_any_level = True
    has_its_source = False

    def __init__(self, chain: CenterChain, model: Callable[[], Model]) -> None:
        self._chain = chain
        self._model = model

    @functools.cached_property
    def source(self) -> RewardChain:  # type: ignore[override]
        return induced_chain_of(self._model(), [0] * (self._chain.first_cut + 1) + list(self._chain.decisions()))

    def listed(self) -> tuple[tuple[int, ...], ...]:
        return tuple(pairs_by_level(self._chain.assignment))

    @property
    def count(self) -> int:
        return self._chain.top + 1

    def at(self, place: int) -> tuple[int, int]:
        i = min(place, self._chain.first_cut)
        return i, place - i

    def state_variables(self) -> Sequence[str]:
        return ("i", "j")

    def variables(self) -> Collection[str]:
        return ("i", "j", "k", "d")

    def symbols(self) -> Collection[sympy.Symbol]:
        return self._chain.domain.symbols

    @property
    def vocabulary(self) -> Vocabulary:
        """The names of the centre's model, with i and j and the symbols of the policy."""
        of_the_model = self._instance.vocabulary.with_parameters(self.symbols())
        return replace(of_the_model, variables=(*sympy.symbols("i j", integer=True), *of_the_model.variables))

    @property
    def declaration(self) -> Declaration:
        return self._instance.written_out

    def with_its_values(self, expression: sympy.Expr) -> sympy.Expr:
        instance = self._instance
        return self._declared(instance.one_row().with_numbers(instance.in_its_terms(expression)))

    def measure(self, written: Until) -> Until:
        if isinstance(written, str) and written in MEASURE_NAMES:  # these need no model
            return written
        return in_the_jobs(super().measure(written), self._chain.p["n"])

    def expression_of(self, measure: object) -> MeasureTerm:
        """Return a measure as an expression in k and d, with the centre's values. It needs no sizes."""
        name, expression = self.vocabulary.read_measure(measure)
        if name is not None:  # the model has put its expressions in
            return MeasureTerm(name, self._declared(self._instance.one_row().with_numbers(expression)))
        return MeasureTerm(name, self.with_its_values(expression))

    @property
    def level_name(self) -> str:
        return "k"

    def any_level(self, state: StateLike, gate: Gate) -> sympy.Expr:
        if not is_a_whole_state(state) or len(state) != 2:  # type: ignore[arg-type]
            return super().any_level(state, gate)
        i, j = map(self.with_its_values, read_state("the state", state, sympy.symbols("i j")).values())
        n = self._chain.p["n"]
        is_a_state = (sympy.Eq(j, 0) & (i <= n)) | (sympy.Eq(i, n) & (j >= 0))
        gate.require_of_the_model(is_a_state, f"the centre has no state {(i, j)}: Group 2 has jobs only once i is n")
        return i + j

    def _declared(self, expression: sympy.Expr) -> sympy.Expr:
        return in_declared_symbols(expression, self._chain.assignment.stand_ins)

    @property
    def _instance(self) -> BoundModel:
        return bound_model_of(self._model())

    def place(self, state: StateLike | None) -> int:
        return level_of(state, self._chain.first_cut, self._chain.top)

    def unambiguous_place(self, state: StateLike | None) -> int:
        return self.place(as_a_pair(state))

    def in_the_source(self, state: StateLike) -> StateLike:
        return self.place(state)

    def cut(self, written: StateLike | None) -> StateLike | None:
        """A bare j counts the jobs in Group 2."""
        return self.place(written) - self._chain.first_cut if is_a_whole_state(written) else written


def pairs_by_level(assignment: CenterValues) -> list[tuple[int, int]]:
    """Return the states (i, j), by level."""
    n, m = assignment.size("n"), assignment.size("m")
    return [(i, 0) for i in range(n + 1)] + [(n, j) for j in range(1, m + 1)]


def as_a_pair(state: StateLike | None) -> StateLike:
    """Return a state, unless it is a bare number: that could be j, as the paper counts, or the level."""
    if state is None or not is_a_whole_state(state):
        raise InputError(f"give the state as a pair (i, j) here, not as {quote(state)}")
    return state


def level_of(state: StateLike | None, n: int, top: int) -> int:
    """Return the level of a state, which is written as (i, j), or as its number of jobs k."""
    is_a_pair = isinstance(state, tuple | list | Mapping) and len(state) == 2
    values = whole_state("the state", state, ("i", "j") if is_a_pair else ("k",))
    level = sum(values)
    if not 0 <= level <= top or (is_a_pair and values[0] != min(level, n)):
        raise InputError(f"the centre has no state {values}: they are (0, 0) … ({n}, 0), and on to ({n}, {top - n})")
    return level
