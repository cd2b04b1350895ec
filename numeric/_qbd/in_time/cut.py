"""An unbounded chain, cut at a level, with a bound on all that the cut changes.

The cut chain stays where it is when the true one would pass that level. Until the first such move the two are the same.
So no probability differs by more than the chance ε of that move, which `escape` bounds. A mean differs by at most ε
times what `growth` allows.
"""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy

from numeric._criteria import require_a_chain_of_numbers
from symbolic._mdp import ExactVector, InducedChain, Unbounded, Until, first_level_of, holding

from .escape import Escape
from .growth import Growth, degree_of
from .reach import Reach, reach_of
from .starts import AnyStart


@dataclass(frozen=True)
class Question:
    """What is asked of an unbounded chain. If it `is_cumulative`, that is the reward so far, and no other mean."""

    times: list[Fraction]
    start: AnyStart
    until: Until | None
    measures: Mapping[str, sympy.Expr]
    is_cumulative: bool = False

    def tail_values(self, model: Unbounded) -> dict[str | None, list[sympy.Expr]]:
        """Return each mean that is asked for, by phase of the tail. None names the condition to stop at."""
        rows = model.blocks.rows
        values: dict[str | None, list[sympy.Expr]] = {
            name: model.tail.values_of(measure, rows) for name, measure in self.measures.items()
        }
        if self.is_cumulative:
            values["earned"] = [row.reward for row in rows]
        if self.until is not None:
            measured, name = model.whole.measured(self.until)
            values[None] = model.tail.values_of(measured.instance.declaration.measures[name], rows)
        return values

    def settled_level_and_degree(self, whole: InducedChain) -> tuple[int, int]:
        """Return a level above the start from which nothing changes, and a power of it that no mean outgrows."""
        model = levels_up_to(whole, self.start.highest)
        values = [value for by_phase in self.tail_values(model).values() for value in by_phase]
        return max(first_level_of(model.tail), model.window.top), degree_of(values, model.tail.variable)


def levels_up_to(whole: InducedChain, level: int | None) -> Unbounded:
    """Return the model with a top group that starts at this level, or at the first of the tail."""
    return Unbounded(whole, up_to=level, any_drift=True)


class Cut:
    """The chain below a level. It takes a stationary start with about this `log_error`.

    Attributes:
        chain: With the states of the top group, which lie beyond the cut.
        levels, is_beyond: By state.
        measures: The values by state of each mean that is asked for.
    """

    def __init__(self, whole: InducedChain, question: Question, level: int, degree: int, log_error: float) -> None:
        self.question = question
        self._model = model = levels_up_to(whole, level)
        self.variable = model.tail.variable.name
        self._degree = degree
        self.chain = chain = model.source
        require_a_chain_of_numbers(chain)
        self.levels, self.is_beyond = model.window.levels, model.window.is_in_the_top
        self.start = question.start.below_the_top(model, degree, log_error)

        has_ended = self.is_beyond if question.until is None else self.is_beyond | holding(chain, question.until)
        self._moves = chain.transitions.only(np.flatnonzero(~has_ended[chain.transitions.sources]))
        self._escape = Escape(self._moves, self.is_beyond, self.start.weights, chain.is_discrete)

    @property
    def measures(self) -> dict[str, ExactVector]:
        if self.question.is_cumulative:
            return {"earned": self.chain.rewards}
        return {name: self.chain.rows.value(measure) for name, measure in self.question.measures.items()}

    def log_error(self, time: Fraction, enough: float) -> float:
        """Return the logarithm of ε at a time, or of a bound that is low enough."""
        if self.start.log_error > enough:  # so the cut is too low, whatever the chain does
            return self.start.log_error
        return float(np.logaddexp2(self._escape.log_chance(time, enough - 1), self.start.log_error))

    def is_exact(self, time: Fraction) -> bool:
        """Return whether the cut changes nothing up to a time."""
        return self.start.log_error == -math.inf and self._escape.is_impossible(time)

    @functools.cached_property
    def growth(self) -> Growth:
        return Growth(self._model, self._degree, max(self.question.times))

    @functools.cached_property
    def tail_values(self) -> dict[str | None, list[sympy.Expr]]:
        return self.question.tail_values(self._model)

    def reach(self, time: Fraction) -> Reach:
        """Return where the true chain may be at a time."""
        return self._reach_later if time else Reach(self.start.weights.signs() != 0, self.start.phases)

    @functools.cached_property
    def _reach_later(self) -> Reach:
        stops = zip(self._model.window.phases, self.tail_values.get(None, ()), strict=False)
        has_stopped = {phase for phase, value in stops if value == 1}
        return reach_of(self._model, self._moves, has_stopped, self.reach(Fraction(0)))
