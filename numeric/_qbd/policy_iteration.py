"""The best policy of a model with an unbounded variable, certified for every level.

A policy is a table below some level, and one *rule* for each phase from there on. For a given rule the best table is
the optimum of a finite model, which is censored above that level. The search doubles that level, and changes the
rule, until the certificate holds. Nothing is truncated.
"""

import functools
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Doubles, thresholds, with_concerns
from numeric._control import MDP, PolicyIteration
from numeric._criteria import BestPolicy
from numeric._markov import FactoredChain, factor
from numeric._results import NumberedChoice, NumberedState
from symbolic._input import InputError, as_expression
from symbolic._mdp import (
    Boundary,
    BoundModel,
    EventEffects,
    ExactVector,
    InducedChain,
    Listing,
    Phase,
    PhaseRow,
    RepeatingLevels,
    Rows,
    Span,
    StateActions,
    StateSpace,
    TailBlocks,
    Unbounded,
    first_level_of,
)

from .censoring import CensoredChain
from .certificate import Certificate, require_a_falling_reward
from .evaluation import UnboundedPolicy

MAX_LEVELS_PAST_THE_TAIL = 2**17
_MOST_STATES_PAST_THE_TAIL = 300_000
_MOST_ROUNDS_WITHOUT_A_TREND = 5

Rule = dict[Phase, PhaseRow]


def best_of_the_unbounded(bound_model: BoundModel) -> UnboundedPolicy | BestPolicy:
    """Return the problem of the optimum's numbers. It is a finite one where the start never leads to the tail."""
    bound_model.require_numbers()
    tail = RepeatingLevels(bound_model)
    candidates = {phase: tail.choices(phase) for phase in tail.phases}
    for measure in bound_model.declaration.measures.values():
        tail.values_of(measure, [row for rows in candidates.values() for row in rows])
    boundary = Boundary(bound_model, first_level_of(tail) + 1)
    if not boundary.phases:
        return BestPolicy(MDP(boundary.instance, StateActions(boundary.instance.declaration, boundary.space)))
    candidates = {phase: candidates[phase] for phase in boundary.phases}
    if not bound_model.declaration.decisions:
        return UnboundedPolicy(Unbounded(InducedChain(bound_model, Listing([()] * boundary.space.count)), past=1), True)
    require_a_falling_reward(tail.variable, candidates)

    rule = _stable_rule(bound_model, tail, boundary)
    first = boundary.top
    table: dict[NumberedState, NumberedChoice] = {}
    tried = set()
    rounds_without_a_trend = 0
    while True:
        tried.add((boundary.top, *(tuple(row.values.values()) for row in rule.values())))
        mdp = _CensoredMDP(boundary, tail, rule, table)
        search = PolicyIteration(mdp, mdp.actions.outcomes.rewards, mdp.first)
        is_large = boundary.space.count > thresholds().all_redone_levels
        certificate, _ = with_concerns(
            functools.partial(_certify, search, mdp, candidates), "float", mdp.size, is_large
        )
        table = dict(zip(mdp.states, mdp.choices_of(search.policy), strict=True))
        if certificate.holds:
            return UnboundedPolicy(
                Unbounded(InducedChain(bound_model, _trim(table, boundary, rule, tail)), past=1), True
            )

        rule = certificate.better_rule
        rounds_without_a_trend += certificate.lacks_a_trend
        if (boundary.top, *(tuple(row.values.values()) for row in rule.values())) in tried:
            past = 2 * (boundary.top - first) + 8
            is_too_far = past > MAX_LEVELS_PAST_THE_TAIL or past * len(rule) > _MOST_STATES_PAST_THE_TAIL
            if is_too_far or rounds_without_a_trend > _MOST_ROUNDS_WITHOUT_A_TREND:
                k = tail.variable
                raise InputError(
                    f"the best choice for large {k} is not settled by {k} = {boundary.top:,}: give {k} a bound"
                )
            boundary = Boundary(bound_model, first + past)


def _certify(
    search: PolicyIteration, mdp: "_CensoredMDP", candidates: dict[Phase, list[PhaseRow]], arithmetic: Arithmetic
) -> Certificate:
    optimum = search.run(arithmetic)
    if optimum.gain_by_state is not None:
        raise InputError("the best profit is not the same from every state: that needs a bound on every variable")
    profit = optimum.chain.mean(mdp.earned(optimum.outcomes, arithmetic))
    return Certificate(mdp.censored(arithmetic), candidates, profit, optimum.potentials.vector())


def _choice_of(row: PhaseRow, tail: RepeatingLevels) -> NumberedChoice:
    return tuple(ExactVector.of([row.values[symbol] for symbol in tail.declaration.decisions]).values().tolist())


def _trim(table: dict[NumberedState, NumberedChoice], boundary: Boundary, rule: Rule, tail: RepeatingLevels) -> Listing:
    """Return the policy up to the first level from which it follows the rule."""
    follows = {phase: _choice_of(row, tail) for phase, row in rule.items()}
    levels = {state: boundary.split(state) for state in table}
    differing = [level for state, (level, phase) in levels.items() if table[state] != follows.get(phase)]
    last = max([first_level_of(tail), *(level + 1 for level in differing)])
    kept = [state for state in table if levels[state][0] <= last]
    return Listing([tuple(map(as_expression, table[state])) for state in kept], kept)


def _stable_rule(bound_model: BoundModel, tail: RepeatingLevels, boundary: Boundary) -> Rule:
    """Return the rule under which the level falls fastest. That is the optimum of a model of the phases alone."""
    k, declaration = tail.variable, bound_model.declaration
    level = sympy.Integer(boundary.top)
    events = tuple(
        event._replace(to={symbol: to for symbol, to in event.to.items() if symbol != k}, reward=k - event.to.get(k, k))
        for event in declaration.events
    )
    states = declaration.states | {k: Span(level, level)}
    phases = replace(bound_model, declaration=replace(declaration, states=states, events=events, reward=sympy.S.Zero))
    # With a start, the search may end in classes that earn differently.
    mdp = MDP(phases, StateActions(phases.declaration, StateSpace(boundary.space.rows[boundary.at_the_top], start=0)))
    search = PolicyIteration(mdp, mdp.actions.outcomes.rewards)
    with_concerns(search.improve, "float", mdp.size)

    rule = {}
    for phase, choice in zip(boundary.phases, mdp.choices_of(search.policy), strict=True):
        rule[phase] = tail.under(phase, dict(zip(declaration.decisions, map(as_expression, choice), strict=True)))
    if TailBlocks(k, boundary.phases, list(rule.values()), tail.phase_text).is_surely_unstable:
        raise InputError(
            f"no policy is stable from every state: under each, a large {k} may rise at least as fast as it falls"
            + f"; if the start can keep clear of that, give {k} a bound" * bool(declaration.start)
        )
    return rule


class _CensoredStateActions(StateActions):
    """The choices of a boundary, with the rule alone in its top level. `taken` are among them."""

    def __init__(self, boundary: Boundary, taken: Rows, censored_links: tuple[np.ndarray, np.ndarray]) -> None:
        declaration = boundary.instance.declaration
        super().__init__(declaration, boundary.space, beside=taken)
        gaps = [
            (self.rows.columns[symbol] - taken.columns[symbol][self.state_of_pair]).signs()
            for symbol in declaration.decisions
        ]
        is_taken = ~np.any(gaps, axis=0)
        kept = np.flatnonzero(is_taken | (boundary.levels[self.state_of_pair] < boundary.top))
        self.keep(kept)
        self.taken = np.flatnonzero(is_taken[kept])

        rows, targets = self.links
        is_below = boundary.levels[self.state_of_pair[rows]] < boundary.top
        self.links = (
            np.append(rows[is_below], self.indptr[censored_links[0]]),
            np.append(targets[is_below], censored_links[1]),
        )


class _CensoredMDP(MDP):
    """`table` has the choices to start from. A state that it lacks starts from the rule."""

    plain_discount = None

    def __init__(
        self, boundary: Boundary, tail: RepeatingLevels, rule: Rule, table: dict[NumberedState, NumberedChoice]
    ) -> None:
        self._boundary = boundary
        self._blocks = TailBlocks(tail.variable, boundary.phases, list(rule.values()), tail.phase_text)
        self._censored_chains: dict[tuple[type[Arithmetic], int], CensoredChain] = {}
        follows = {phase: _choice_of(row, tail) for phase, row in rule.items()}
        any_choice = next(iter(follows.values()))

        def first_choice(state: NumberedState) -> NumberedChoice:
            level, phase = boundary.split(state)
            return follows.get(phase, any_choice) if level == boundary.top or state not in table else table[state]

        chosen = [first_choice(tuple(state)) for state in boundary.space.array.tolist()]
        columns = map(ExactVector.of, zip(*chosen, strict=True))
        taken = boundary.space.rows.with_columns(dict(zip(tail.declaration.decisions, columns, strict=True)))
        actions = _CensoredStateActions(boundary, taken, self.censored(Doubles()).links)
        super().__init__(boundary.instance, actions)
        self.first = self.repair.taking_the_first(actions.taken, actions.indptr)

    def censored(self, arithmetic: Arithmetic) -> CensoredChain:
        key = type(arithmetic), arithmetic.bits if isinstance(arithmetic, Balls) else 0
        if key not in self._censored_chains:
            self._censored_chains[key] = CensoredChain(self._boundary, self._blocks, True, arithmetic)
        return self._censored_chains[key]

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        transitions = self.censored(arithmetic).transitions(self.actions.space.transitions(outcomes))
        return factor(transitions, arithmetic, likely)

    def earned(self, outcomes: EventEffects, arithmetic: Arithmetic) -> ExactVector:
        return self.censored(arithmetic).values(outcomes.rewards, [row.reward for row in self._blocks.rows])
