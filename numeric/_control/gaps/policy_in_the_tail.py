"""What a policy does above the boundary of an unbounded model, so that its description holds at every level.

Each state of the top group stands for those above it. So a decision matters there unless it does nothing in the
whole tail, and an expression fits there only if it does in the whole tail.
"""

import contextlib
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError
from symbolic._mdp import BoundModel, RepeatingLevels, Rule, Span, Unbounded

_FEW_VALUES = 4  # of a decision, which are tried one by one

Assignment: TypeAlias = dict[sympy.Symbol, sympy.Expr]


class PolicyInTheTail:
    """States go by their places in the model's `everywhere`. `axis` is the column of the unbounded variable.

    What matters is judged in the model itself, or in another `instance` of it, such as one that stops.
    """

    def __init__(self, model: Unbounded, instance: BoundModel | None = None) -> None:
        self._instance = instance or model.whole.instance
        self._declaration = declaration = self._instance.declaration
        width = model.window.width
        self._first = model.window.top - width + 1  # the lowest level of the top group
        self.axis = list(declaration.states).index(model.tail.variable)

        source, policy, tail = model.everywhere, model.whole.policy, model.tail
        levels = source.space.array[:, self.axis]
        self._is_last_listed = (self._first - width <= levels) & (levels < self._first)
        self._values: dict[int, Assignment] = {}  # of the variables and the decisions
        for place in np.flatnonzero(levels >= self._first).tolist():
            state = tail.state(model.window.split(source.space.state(place))[1])
            if isinstance(policy, Rule):
                choice = {symbol: tail.read(value, state) for symbol, value in policy.values.items()}
            else:
                columns = source.rows.columns
                choice = {symbol: sympy.S(columns[symbol][[place]].values()[0]) for symbol in declaration.decisions}
            self._values[place] = state | choice

    def growing(self, decision: sympy.Symbol) -> dict[int, sympy.Expr]:
        """Return the top states above which a decision keeps changing, each with its expression there."""
        k = self._declaration.unbounded
        return {place: values[decision] for place, values in self._values.items() if values[decision].has(k)}

    def may_go_on(self, holds: np.ndarray) -> bool:
        """Return whether something that is known only below the top group holds in the last of those levels."""
        return bool((holds & self._is_last_listed).any())

    def fits(self, decision: sympy.Symbol, expression: sympy.Expr, in_the_boundary: np.ndarray) -> np.ndarray:
        """Return where a decision equals an expression, from where it does in the boundary."""
        fits, tail = in_the_boundary.copy(), None
        for place, values in self._values.items():
            if expression == values[decision]:
                fits[place] = True
            elif fits[place]:
                fits[place] = False
                tail = tail or RepeatingLevels(self._instance)
                with contextlib.suppress(InputError):  # it does not settle
                    is_equal = sympy.expand(tail.read(expression, values) - values[decision]) == 0
                    fits[place] = is_equal and self._has_started(tail)
        return fits

    def matters(self, in_the_boundary: Mapping[sympy.Symbol, np.ndarray]) -> dict[sympy.Symbol, np.ndarray]:
        """Return where each decision matters, from where it does in the boundary."""
        matters = {symbol: where.copy() for symbol, where in in_the_boundary.items()}
        tail = RepeatingLevels(self._instance)
        for place, values in self._values.items():
            passed_over: list[sympy.Symbol] = []
            for symbol in reversed(matters):
                if not matters[symbol][place] and self._do_nothing(tail, values, [symbol, *passed_over]):
                    passed_over.insert(0, symbol)
                else:
                    matters[symbol][place] = True
        return matters

    def _do_nothing(self, tail: RepeatingLevels, values: Assignment, decisions: list[sympy.Symbol]) -> bool:
        """Return whether all the values of some decisions surely have the same effects, at every level of the tail."""
        choices = [{symbol: value for symbol, value in values.items() if symbol not in decisions}]
        try:
            for symbol in decisions:
                choices = [wider for choice in choices for wider in self._with_each_value(tail, symbol, choice)]
            effects = {sympy.Tuple(*self._effects(tail, choice, decisions)) for choice in choices}
        except InputError:  # what happens hangs on one of them
            return False
        return len(effects) == 1 and not effects.pop().has(*decisions) and self._has_started(tail)

    def _with_each_value(self, tail: RepeatingLevels, decision: sympy.Symbol, choice: Assignment) -> list[Assignment]:
        """A decision with many values stays a symbol."""
        allowed = self._declaration.decisions[decision]
        values = [tail.read(value, choice) for value in allowed]
        if isinstance(allowed, Span):
            low, high = values
            is_short = (high - low).is_Integer and high - low < _FEW_VALUES
            values = [low + step for step in range(high - low + 1)] if is_short else []
        return [choice | {decision: value} for value in values] if 0 < len(values) <= _FEW_VALUES else [choice]

    def _effects(
        self, tail: RepeatingLevels, known: Assignment, passed_over: list[sympy.Symbol]
    ) -> Iterator[sympy.Basic]:
        declaration = self._declaration
        for symbol, allowed in declaration.decisions.items():
            if symbol not in passed_over:  # its value must stay allowed
                yield from (tail.read(end, known) for end in allowed)
        for value in (declaration.reward, *declaration.measures.values()):
            yield tail.read(value, known)
        for event in declaration.events:
            when = tail.read(event.when, known)
            rate = sympy.S.Zero if when is sympy.false else tail.read(event.rate, known)
            if rate == 0:
                continue
            reward, targets = tail.read(event.reward, known), [tail.read(to, known) for to in event.to.values()]
            if reward != 0 or targets != [known[variable] for variable in event.to]:
                yield from (when, rate, reward, *targets)

    def _has_started(self, tail: RepeatingLevels) -> bool:
        """Return whether all that has been read of a tail holds from the top group on."""
        return all(start.is_number and start <= self._first for start in tail.starts)
