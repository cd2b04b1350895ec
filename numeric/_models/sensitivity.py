"""The derivative of the profit in each parameter, from one factorization: ∂η = π (∂B g + ∂f).

With several closed classes a parameter also changes where the chain ends up. That adds T ∂B η, where T has the time in
each transient state, and η the profit from each state.
"""

import functools
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Number
from numeric._results import Problem
from symbolic._formula import NamedForm, differentiated
from symbolic._input import InputError
from symbolic._models import (
    Declaration,
    ExactVector,
    Model,
    OneLevel,
    Outcomes,
    PhaseRow,
    Rows,
    StateSpace,
    Transitions,
    Unbounded,
    instance_of,
)
from symbolic._printing import python_name

from .advantages import advantages, drifts
from .far_levels import FarLevels
from .folded_solution import FoldedSolution
from .posing import problem_of
from .separation import reward_rate
from .unbounded import UnboundedPolicy


class Sensitivities(Problem[dict[str, Number | None]]):
    """Under a policy whose choices stay as they are. A parameter at a kink of the model has None."""

    def __init__(self, model: Model, policy: object) -> None:
        self._instance = instance_of(model)
        self._problem = problem_of(model, policy)
        self._symbols = [symbol for symbol in model.values if self._is_real(symbol)]
        self.size = self._problem.size
        self.is_vectorised = not isinstance(self._problem, UnboundedPolicy)

    def result(self, arithmetic: Arithmetic) -> dict[str, Number | None]:
        problem = self._problem
        if isinstance(problem, UnboundedPolicy) and not problem.model.has_polynomials:
            problem = problem.without_weight_above(arithmetic)
        solution = problem.solved(arithmetic)
        space, rows = problem.decided()
        chain = solution.chain
        potentials, profits = solution.unpublished_potentials(), chain.profits(solution.rewards)
        law, states = chain.stationary, np.arange(space.count)
        declaration, tail = self._instance.declaration, None
        if isinstance(solution, FoldedSolution):
            window = solution.model.window
            law, declaration = solution.law * (window.levels < window.top).astype(np.int8), window.instance.declaration
            tail = FarLevels(solution) if solution.model.has_polynomials else None

        def slope(symbol: sympy.Symbol) -> Number | None:
            change = _change(declaration, symbol, space, rows, chain.transitions)
            if change is None:
                return None
            no_rates = [rate.where(states < 0) for rate in change.rates]
            nothing = Outcomes(no_rates, change.targets, change.rewards.where(states < 0))
            total = arithmetic.total(law, advantages(arithmetic, change, states, nothing, potentials))
            if profits is not None:
                drift = drifts(arithmetic, change, states, nothing, profits)
                total = total + arithmetic.total(chain.time_before_the_end, drift)
            if isinstance(solution, FoldedSolution) and tail is not None:
                changes = _changes_in_the_tail(solution.model, symbol)
                if changes is None or profits is not None:
                    return None
                total = total + tail.mean_advantage(changes)
            return arithmetic.publish(total)

        return {python_name(symbol.name): slope(symbol) for symbol in self._symbols}

    def _is_real(self, symbol: sympy.Symbol) -> bool:
        """Return whether a parameter has a number that can move a little, unlike a size."""
        declaration = self._instance.declaration
        ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
        targets = [value for event in declaration.events for value in event.to.values()]
        counts = sympy.Tuple(*ranges, *targets, *declaration.start.values())
        return symbol in self._instance.numbers and not symbol.is_integer and not counts.has(symbol)


def _change(
    declaration: Declaration, symbol: sympy.Symbol, space: StateSpace, rows: Rows, transitions: Transitions
) -> Outcomes | None:
    """Return the derivative of each event's rate and of the reward rate, in each state; or None if there is none."""
    reward_slopes = _slopes(reward_rate(declaration), symbol, rows)
    rates, targets = [], []
    for event in (
        event for event in declaration.events if event.to and sympy.Tuple(event.rate, event.when).has(symbol)
    ):
        slopes = _slopes(event.guarded(event.rate), symbol, rows)
        if slopes is None:
            return None
        places = np.flatnonzero(slopes.signs())
        is_new = rows[places].value(event.guarded(event.rate)).signs() == 0
        if is_new.any() and not transitions.is_birth_death and len(transitions.closed_classes) > 1:
            return None  # a new transition may join two closed classes, and then the profit jumps
        rates.append(slopes)
        targets.append(np.arange(space.count))
        try:
            targets[-1][places] = space.targets(event, rows[places])
        except InputError:  # it would lead to a state that is not reached now
            return None
    return None if reward_slopes is None else Outcomes(rates, targets, reward_slopes)


def _changes_in_the_tail(model: Unbounded, symbol: sympy.Symbol) -> list[PhaseRow] | None:
    """Return the derivative of each phase's rates and reward; or None if a change would make another kind of tail."""
    declaration, k = model.tail.declaration, model.tail.variable
    rates = [_derivative(event.guarded(event.rate), symbol) for event in declaration.events]
    reward = _derivative(reward_rate(declaration), symbol)
    if reward is None or None in rates:
        return None
    events = tuple(
        event._replace(rate=rate.headline, when=sympy.true, reward=sympy.S.Zero)
        for event, rate in zip(declaration.events, filter(None, rates), strict=True)
    )
    level = OneLevel(replace(declaration, events=events, reward=reward.headline), k, model.tail.read)
    changes = [level.row(row.values) for row in model.blocks.rows]
    targets = [(phase, rate) for change in changes for (_, phase), rate in change.rates.items()]
    is_alike = all(phase in model.window.phases and not rate.has(k) for phase, rate in targets)
    return changes if is_alike and all(change.reward.is_polynomial(k) for change in changes) else None


def _slopes(expression: sympy.Expr, symbol: sympy.Symbol, rows: Rows) -> ExactVector | None:
    derivative = _derivative(expression, symbol)
    try:
        if derivative is None or not all(rows.holds(each.holds).all() for each in derivative.domain.provisos):
            return None
        return rows.value(derivative.headline)
    except InputError:  # as for the square root at 0
        return None


@functools.lru_cache(maxsize=1024)
def _derivative(expression: sympy.Expr, symbol: sympy.Symbol) -> NamedForm | None:
    """Return it with the conditions that the parameter is at no kink; or None if it counts the terms of a sum."""
    if not expression.has(symbol):
        return NamedForm("", sympy.S.Zero)
    try:
        return differentiated(NamedForm("", expression), symbol)
    except InputError:
        return None
