"""The choices in the tail of an unbounded model, under a criterion: which may be best, and which keep it stable."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import with_concerns
from numeric._control import MDP, Criterion, PolicyIteration, stopping_condition, under_a_criterion
from numeric._results import NumberedChoice
from symbolic._input import InputError, as_expression, quote, sign_of_number
from symbolic._mdp import (
    Boundary,
    BoundModel,
    ExactVector,
    Phase,
    PhaseRow,
    RepeatingLevels,
    Span,
    StateActions,
    StateSpace,
    TailBlocks,
    UnstableChain,
    first_level_of,
)

from .stopping import LONG_RUN, StoppedTail


class TailChoices:
    """A *rule* takes one candidate in each phase.

    Attributes:
        criterion: That of a total, or None for the long-run average. `horizon` is the same, with LONG_RUN for None.
        first_level: That of the tail, for all the candidates.
        boundary: The lowest whose top group lies above that level.
        candidates: For each phase of its top group, the rows that may be best. They go on as the criterion has it.
    """

    def __init__(self, bound_model: BoundModel, criterion: Criterion | None = None) -> None:
        bound_model.require_numbers()
        self.bound_model = bound_model
        self.criterion = criterion
        self.horizon = horizon = criterion or LONG_RUN
        self.tail = tail = RepeatingLevels(bound_model)
        rows = {phase: tail.choices(phase) for phase in tail.phases}
        for measure in bound_model.declaration.measures.values():
            tail.values_of(measure, list(itertools.chain(*rows.values())))
        watched = [] if horizon.until is None else [stopping_condition(bound_model, horizon.until)]
        self._stopped = StoppedTail(tail, horizon, watched, {phase: rows[phase][0] for phase in rows})

        self.first_level = first_level_of(tail) + (tail.width - 1) * bool(watched)
        self.boundary = self.boundary_up_to(self.first_level + tail.width)
        while overshoot := self.boundary.overshoot():
            self.first_level += overshoot
            self.boundary = self.boundary_up_to(self.first_level + tail.width)
        self.candidates = {phase: list(map(self._stopped.going_on, rows[phase])) for phase in self.boundary.phases}
        self._blocks: dict[tuple[NumberedChoice, ...], TailBlocks] = {}

    @property
    def rewards(self) -> list[sympy.Expr]:
        """The reward of each candidate, phase by phase."""
        return [row.reward for row in self._rows]

    def values_of(self, expression: sympy.Expr) -> list[sympy.Expr]:
        """Return the same for one of the model's measures."""
        return self.tail.values_of(expression, self._rows)

    def with_rewards(self, rewards: Sequence[sympy.Expr]) -> dict[Phase, list[PhaseRow]]:
        """Return the candidates with other rewards, which are listed as `rewards` lists them."""
        remaining = iter(rewards)
        return {
            phase: [row._replace(reward=next(remaining)) for row in rows] for phase, rows in self.candidates.items()
        }

    def boundary_up_to(self, top: int) -> Boundary:
        return Boundary(self.bound_model, top, width=self.tail.width)

    def under_the_criterion(self, instance: BoundModel) -> BoundModel:
        return under_a_criterion(instance, self.horizon)

    def choice_of(self, row: PhaseRow) -> NumberedChoice:
        """Return the values of the decisions in a row."""
        decisions = self.tail.declaration.decisions
        return tuple(ExactVector.of([row.values[symbol] for symbol in decisions]).values().tolist())

    def blocks_of(self, rule: Mapping[Phase, PhaseRow]) -> TailBlocks:
        """Return the blocks of a rule. They are kept, with their drifts."""
        key = tuple((*phase, *self.choice_of(row)) for phase, row in rule.items())
        if key not in self._blocks:
            self._blocks[key] = self._stopped.blocks(list(rule), list(rule.values()))
        return self._blocks[key]

    def require_polynomials(self) -> None:
        """Refuse a tail that a certificate cannot judge."""
        k = self.tail.variable
        rates = [as_expression(self.horizon.discount), *(rate for row in self._rows for rate in row.all_rates)]
        irrational = [rate for rate in rates if rate.is_number and not rate.is_Rational]
        if irrational:
            raise InputError(
                "without a bound, optimize needs fractions for the rates and the discount, "
                f"and not {quote(irrational[0])}: write it as a decimal"
            )
        for row in self._rows:
            changing = [rate for rate in row.all_rates if rate.has(k)]
            if changing:
                raise InputError(
                    f"optimize needs rates that settle, and {quote(changing[0])} never does: give {k} a bound"
                )
            if not row.reward.is_polynomial(k):
                raise InputError(
                    f"optimize needs a reward that is a polynomial in {k} for large {k}, "
                    f"and {quote(row.reward)} is not: give {k} a bound"
                )

    def require_a_falling_reward(self, rewards: Sequence[sympy.Expr]) -> None:
        """Refuse rewards under which the advantages would prove nothing against a policy that lets the level escape."""
        if self.horizon.discount or self._surely_exits or not self.tail.declaration.decisions:
            return
        k = self.tail.variable
        going_on = [
            sympy.Poly(reward, k) if reward.is_polynomial(k) else sympy.Poly(0, k)
            for reward, row in zip(rewards, self._rows, strict=True)
            if not self._stopped.has_stopped(self.tail.phase_of(row.values))
        ]
        least_degree = 1 if self.criterion is None else 0
        degrees = {reward.degree() for reward in going_on}
        if len(degrees) > 1 or min(degrees) < least_degree or any(sign_of_number(f.LC()) > 0 for f in going_on):
            how = f"fall without bound as {k} grows" if least_degree else f"be negative for large {k}"
            raise InputError(
                f"the reward must {how}, like one power of it under every choice: "
                f"otherwise a policy that lets {k} escape may be best"
            )

    def stable_rule(self) -> dict[Phase, PhaseRow]:
        """Return a rule that leads to an exit wherever one can, and under which the level falls fastest elsewhere."""
        rule: dict[Phase, PhaseRow] = {}
        while nearer := self._towards_an_exit(rule):
            rule |= nearer
        if len(rule) < len(self.candidates):
            rule |= self._falling_fastest([phase for phase in self.candidates if phase not in rule])
        rule = {phase: rule[phase] for phase in self.candidates}
        if self.blocks_of(rule).is_surely_unstable:
            k = self.tail.variable
            raise UnstableChain(
                f"no policy is stable from every state: under each, a large {k} may rise at least as fast as it falls"
                + f"; if the start can keep clear of that, give {k} a bound" * bool(self.tail.declaration.start)
            )
        return rule

    @property
    def _rows(self) -> list[PhaseRow]:
        return list(itertools.chain(*self.candidates.values()))

    @property
    def _surely_exits(self) -> bool:
        """Whether no choices keep the chain in the tail for ever."""
        staying = set(self.candidates)
        while True:
            still = {
                phase
                for phase in staying
                for row in self.candidates[phase]
                if not row.has_an_exit and all(target in staying for _, target in row.rates)
            }
            if still == staying:
                return not staying
            staying = still

    def _towards_an_exit(self, rule: Mapping[Phase, PhaseRow]) -> dict[Phase, PhaseRow]:
        """Return the first choice that exits, or leads to a phase of the rule, in each other phase that has one."""
        return {
            phase: row
            for phase, rows in self.candidates.items()
            for row in reversed(rows)
            if phase not in rule
            and (self.horizon.discount or row.has_an_exit or any(target in rule for _, target in row.rates))
        }

    def _falling_fastest(self, phases: Sequence[Phase]) -> dict[Phase, PhaseRow]:
        """Return the optimum of a model of some phases alone, which no choice leaves. It earns what the level falls."""
        k, declaration, boundary = self.tail.variable, self.bound_model.declaration, self.boundary
        level = sympy.Integer(boundary.top)
        events = tuple(
            event._replace(
                to={symbol: to for symbol, to in event.to.items() if symbol != k}, reward=k - event.to.get(k, k)
            )
            for event in declaration.events
        )
        states = declaration.states | {k: Span(level, level)}
        declaration = replace(declaration, states=states, events=events, reward=sympy.S.Zero)
        place_of = {phase: place for place, (_, phase) in zip(boundary.at_the_top, boundary.cells, strict=True)}
        rows = boundary.space.rows[np.array([place_of[phase] for phase in phases])]
        rows = rows.with_columns({k: ExactVector(np.full(len(phases), boundary.top))})
        # With a start, the search may end in classes that earn differently.
        mdp = MDP(
            replace(self.bound_model, declaration=declaration), StateActions(declaration, StateSpace(rows, start=0))
        )

        by_choice = [{self.choice_of(row): row for row in self.candidates[phase]} for phase in phases]
        pairs = zip(mdp.actions.state_of_pair, mdp.choices_of(np.arange(mdp.actions.rows.count)), strict=True)
        mdp.actions.keep(np.flatnonzero([choice in by_choice[place] for place, choice in pairs]))
        search = PolicyIteration(mdp, mdp.actions.outcomes.rewards)
        with_concerns(search.improve, "float", mdp.size)
        best = zip(phases, by_choice, mdp.choices_of(search.policy), strict=True)
        return {phase: rows_of_the_phase[choice] for phase, rows_of_the_phase, choice in best}
