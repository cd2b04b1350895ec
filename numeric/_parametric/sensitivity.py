"""The derivative of the profit in each parameter, from one factorization: ∂η = π (∂B g + ∂f).

With several closed classes a parameter also changes where the chain ends up. That adds T ∂B η, where T has the time in
each transient state, and η the profit from each state.

A parameter whose value is written in another follows it, as it does in a sweep.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Number, as_doubles, numbers_of
from numeric._control import advantages_of, gain_advantages
from numeric._criteria import Solution
from numeric._markov import Potentials, jumps_of
from numeric._qbd import CensoredSolution, FarLevels, UnboundedPolicy
from numeric._results import Problem, Terms, self_check
from numeric._solver_choice import problem_of
from symbolic._api import Model, bound_model_of, followers_of, listed_symbols
from symbolic._formula import NamedForm
from symbolic._input import InputError, put_in
from symbolic._mdp import Declaration, EventEffects, Move, OneLevel, PhaseRow, Rows, StateSpace, Transitions, Unbounded
from symbolic._printing import python_names

from .slopes import derivative_of, slope_at, slopes_in


class _Direction(NamedTuple):
    """A parameter that moves, and those that move with it, each as an expression in it."""

    symbol: sympy.Symbol
    followers: dict[sympy.Symbol, sympy.Expr]

    def opened(self, expression: sympy.Expr) -> sympy.Expr:
        """Return an expression with the followers written in the parameter."""
        return put_in(expression, self.followers) if self.followers else expression

    def derivative(self, expression: sympy.Expr) -> NamedForm | None:
        return derivative_of(self.opened(expression), self.symbol)


class _LevelOfSlopes(OneLevel):
    """Its rates are the derivatives of the model's."""

    def _check(self, event: Move, rate: sympy.Expr) -> None:
        """A derivative may be negative."""


class Sensitivities(Problem[dict[str, Number | None]]):
    """Under a policy whose choices stay as they are. A parameter at a kink of the model has None."""

    def __init__(self, model: Model, policy: object) -> None:
        self._instance = bound_model_of(model)
        self._problem = problem_of(model, policy)
        self._directions = {
            symbol: self._direction(model, symbol) for symbol in listed_symbols(model) if self._is_real(symbol)
        }
        self.size = self._problem.size
        self.is_vectorised = not isinstance(self._problem, UnboundedPolicy)

    def result(self, arithmetic: Arithmetic) -> dict[str, Number | None]:
        problem = self._problem
        if isinstance(problem, UnboundedPolicy) and not problem.model.has_polynomials:
            problem = problem.without_weight_above(arithmetic)
        solution = problem.solution(arithmetic)
        space, rows = problem.decided()
        chain = solution.chain
        potentials, gain_by_state = solution.unpublished_potentials(), chain.gain_by_state(solution.rewards)
        law, states = chain.stationary, np.arange(space.count)
        declaration, tail = self._instance.declaration, None
        if isinstance(solution, CensoredSolution):
            boundary = solution.model.window
            law, declaration = (
                solution.law * (~boundary.is_in_the_top).astype(np.int8),
                boundary.instance.declaration,
            )
            tail = FarLevels(solution) if solution.model.has_polynomials else None

        def slope(direction: _Direction) -> Number | None:
            change = _change(declaration, direction, space, rows, chain.transitions)
            if change is None:
                return None
            no_rates = [rate.where(states < 0) for rate in change.rates]
            nothing = EventEffects(no_rates, change.targets, change.rewards.where(states < 0))
            total = arithmetic.total(law, advantages_of(arithmetic, change, states, nothing, potentials))
            if gain_by_state is not None:
                drift = gain_advantages(arithmetic, change, states, nothing, gain_by_state)
                total = total + arithmetic.total(chain.time_before_the_end, drift)
            if isinstance(solution, CensoredSolution) and tail is not None:
                changes = _changes_in_the_tail(solution.model, direction)
                if changes is None or gain_by_state is not None:
                    return None
                total = total + tail.mean_advantage(changes)
            return arithmetic.round_checked(total)

        keywords = python_names(self._directions)
        slopes = {
            keywords[symbol]: None if direction is None else slope(direction)
            for symbol, direction in self._directions.items()
        }
        _check_the_solution(solution, potentials, has_one_profit=gain_by_state is None)
        return slopes

    def _direction(self, model: Model, symbol: sympy.Symbol) -> _Direction | None:
        """Return what moves with a parameter; or None if a size does, so that the model would jump."""
        moving = {}
        for follower, value in followers_of(model, symbol).items():
            if follower not in self._instance.numbers:  # the declaration has no use for it
                continue
            if self._is_real(follower) and not value.is_integer:
                moving[follower] = value
            elif slope_at(value, symbol, self._instance.numbers[symbol]) != 0:
                return None
        return _Direction(symbol, moving)

    def _is_real(self, symbol: sympy.Symbol) -> bool:
        """Return whether a parameter has a number that can move a little, unlike a size."""
        declaration = self._instance.declaration
        ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
        targets = [value for event in declaration.events for value in event.to.values()]
        counts = sympy.Tuple(*ranges, *targets, *declaration.start.values())
        return symbol in self._instance.numbers and not symbol.is_integer and not counts.has(symbol)


def _change(
    declaration: Declaration, direction: _Direction, space: StateSpace, rows: Rows, transitions: Transitions
) -> EventEffects | None:
    """Return the derivative of each event's rate and of the reward rate, in each state; or None if there is none."""
    reward_slopes = slopes_in(rows, direction.opened(declaration.reward_rate), direction.symbol)
    rates, targets = [], []
    for event in declaration.events:
        rate = direction.opened(event.guarded(event.rate))
        if not event.to or not rate.has(direction.symbol):
            continue
        slopes = slopes_in(rows, rate, direction.symbol)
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
    return None if reward_slopes is None else EventEffects(rates, targets, reward_slopes)


def _changes_in_the_tail(model: Unbounded, direction: _Direction) -> list[PhaseRow] | None:
    """Return the derivative of each phase's rates and reward; or None if a change would make another kind of tail."""
    declaration, k = model.tail.declaration, model.tail.variable
    rates = [direction.derivative(event.guarded(event.rate)) for event in declaration.events]
    reward = direction.derivative(declaration.reward_rate)
    if reward is None or None in rates:
        return None
    events = tuple(
        event._replace(rate=rate.headline, when=sympy.true, reward=sympy.S.Zero)
        for event, rate in zip(declaration.events, filter(None, rates), strict=True)
    )
    level = _LevelOfSlopes(
        replace(declaration, events=events, reward=reward.headline), k, model.tail.read, takes_jumps=True
    )
    changes = [level.row(row.values) for row in model.blocks.rows]
    window, by_phase = model.window, dict(zip(model.blocks.phases, changes, strict=True))
    steps = [(level, *target) for level, phase in window.cells for target in by_phase[phase].rates]
    is_alike = (
        all(abs(step) <= window.width and window.repeats(level + step, phase) for level, step, phase in steps)
        and all(window.place_of(*state) >= 0 for change in changes for state in change.resets)
        and not any(rate.has(k) for change in changes for rate in change.all_rates)
    )
    return changes if is_alike and all(change.reward.is_polynomial(k) for change in changes) else None


def _check_the_solution(solution: Solution, potentials: Potentials, has_one_profit: bool) -> None:
    """Require that the π and the g from which the slopes came balance, and solve the Poisson equation."""
    chain = solution.chain
    arithmetic, transitions = chain.arithmetic, chain.transitions
    with self_check(arithmetic) as check:
        check.is_stationary(as_doubles(chain.stationary), jumps_of(transitions))
        if not has_one_profit or not len(transitions.sources):
            return
        changes = numbers_of(transitions.rates, arithmetic) * potentials.differences(
            transitions.sources, transitions.targets
        )
        drift = arithmetic.sums(changes, transitions.sources, transitions.count)
        rewards, profit = numbers_of(solution.rewards, arithmetic), chain.mean(solution.rewards)
        # The potentials are not published, and need not have their digits. So only a residual that is sure counts.
        residuals = rewards + drift - profit
        is_sure = np.isin(arithmetic.signs(residuals), (-1, 1))
        if is_sure.any():
            sizes = np.abs(as_doubles(rewards)) + np.abs(as_doubles(drift))
            what = "the potentials do not solve the Poisson equation"
            check.is_zero(what, Terms(as_doubles(residuals), sizes)[np.flatnonzero(is_sure)])
