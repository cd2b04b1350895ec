"""The best policy of a model with an unbounded variable, certified for every level.

A policy is a table below some level, and one *rule* for each phase from there on. For a given rule the best table is
the optimum of a finite model, into whose top level the tail is folded. The search doubles that level, and changes the
rule, until the certificate holds. Nothing is truncated.
"""

import functools
from dataclasses import replace

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Doubles, settle_quietly, thresholds
from numeric._control import MDP, PolicyIteration
from numeric._criteria import BestPolicy
from numeric._markov import FactoredChain, factor
from numeric._results import Choice, State
from symbolic._formula import require_numbers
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


def best_of_the_unbounded(instance: BoundModel) -> UnboundedPolicy | BestPolicy:
    """Return the problem of the optimum's numbers. It is a finite one where the start never leads to the tail."""
    require_numbers([*instance.parameters, *instance.unknowns])
    tail = RepeatingLevels(instance)
    offers = {phase: tail.choices(phase) for phase in tail.phases}
    for measure in instance.declaration.measures.values():
        tail.values_of(measure, [row for rows in offers.values() for row in rows])
    window = Boundary(instance, first_level_of(tail) + 1)
    if not window.phases:
        return BestPolicy(MDP(window.instance, StateActions(window.instance.declaration, window.space)))
    offers = {phase: offers[phase] for phase in window.phases}
    if not instance.declaration.decisions:
        return UnboundedPolicy(Unbounded(InducedChain(instance, Listing([()] * window.space.count)), past=1), True)
    require_a_falling_reward(tail.variable, offers)

    rule = _stable_rule(instance, tail, window)
    first = window.top
    table: dict[State, Choice] = {}
    tried = set()
    rounds_without_a_trend = 0
    while True:
        tried.add((window.top, *(tuple(row.values.values()) for row in rule.values())))
        mdp = _CensoredMDP(window, tail, rule, table)
        search = PolicyIteration(mdp, mdp.choices.outcomes.rewards, mdp.first)
        is_large = window.space.count > thresholds().all_redone_levels
        certificate, _ = settle_quietly(functools.partial(_judged, search, mdp, offers), "float", mdp.size, is_large)
        table = dict(zip(mdp.states, mdp.choices_of(search.policy), strict=True))
        if certificate.holds:
            return UnboundedPolicy(Unbounded(InducedChain(instance, _trimmed(table, window, rule, tail)), past=1), True)

        rule = certificate.better_rule
        rounds_without_a_trend += certificate.lacks_a_trend
        if (window.top, *(tuple(row.values.values()) for row in rule.values())) in tried:
            past = 2 * (window.top - first) + 8
            is_too_far = past > MAX_LEVELS_PAST_THE_TAIL or past * len(rule) > _MOST_STATES_PAST_THE_TAIL
            if is_too_far or rounds_without_a_trend > _MOST_ROUNDS_WITHOUT_A_TREND:
                k = tail.variable
                raise InputError(
                    f"the best choice for large {k} is not settled by {k} = {window.top:,}: give {k} a bound"
                )
            window = Boundary(instance, first + past)


def _judged(
    search: PolicyIteration, mdp: "_CensoredMDP", offers: dict[Phase, list[PhaseRow]], arithmetic: Arithmetic
) -> Certificate:
    optimum = search.run(arithmetic)
    if optimum.gain_by_state is not None:
        raise InputError("the best profit is not the same from every state: that needs a bound on every variable")
    profit = optimum.chain.mean(mdp.earned(optimum.outcomes, arithmetic))
    return Certificate(mdp.fold(arithmetic), offers, profit, optimum.potentials.vector())


def _choice_of(row: PhaseRow, tail: RepeatingLevels) -> Choice:
    return tuple(ExactVector.of([row.values[symbol] for symbol in tail.declaration.decisions]).values().tolist())


def _trimmed(table: dict[State, Choice], window: Boundary, rule: Rule, tail: RepeatingLevels) -> Listing:
    """Return the policy up to the first level from which it follows the rule."""
    follows = {phase: _choice_of(row, tail) for phase, row in rule.items()}
    levels = {state: window.split(state) for state in table}
    differing = [level for state, (level, phase) in levels.items() if table[state] != follows.get(phase)]
    last = max([first_level_of(tail), *(level + 1 for level in differing)])
    kept = [state for state in table if levels[state][0] <= last]
    return Listing([tuple(map(as_expression, table[state])) for state in kept], kept)


def _stable_rule(instance: BoundModel, tail: RepeatingLevels, window: Boundary) -> Rule:
    """Return the rule under which the level falls fastest. That is the optimum of a model of the phases alone."""
    k, declaration = tail.variable, instance.declaration
    level = sympy.Integer(window.top)
    events = tuple(
        event._replace(to={symbol: to for symbol, to in event.to.items() if symbol != k}, reward=k - event.to.get(k, k))
        for event in declaration.events
    )
    states = declaration.states | {k: Span(level, level)}
    phases = replace(instance, declaration=replace(declaration, states=states, events=events, reward=sympy.S.Zero))
    # With a start, the search may end in classes that earn differently.
    mdp = MDP(phases, StateActions(phases.declaration, StateSpace(window.space.rows[window.at_the_top], start=0)))
    search = PolicyIteration(mdp, mdp.choices.outcomes.rewards)
    settle_quietly(search.improve, "float", mdp.size)

    rule = {}
    for phase, choice in zip(window.phases, mdp.choices_of(search.policy), strict=True):
        rule[phase] = tail.under(phase, dict(zip(declaration.decisions, map(as_expression, choice), strict=True)))
    if TailBlocks(k, window.phases, list(rule.values())).is_surely_unstable:
        raise InputError(
            f"no policy is stable from every state: under each, a large {k} may rise at least as fast as it falls"
            + f"; if the start can keep clear of that, give {k} a bound" * bool(declaration.start)
        )
    return rule


class _CensoredStateActions(StateActions):
    """The choices of a window, with the rule alone in its top level. `taken` are among them."""

    def __init__(self, window: Boundary, taken: Rows, folded_links: tuple[np.ndarray, np.ndarray]) -> None:
        declaration = window.instance.declaration
        super().__init__(declaration, window.space, beside=taken)
        gaps = [
            (self.rows.columns[symbol] - taken.columns[symbol][self.state_of_pair]).signs()
            for symbol in declaration.decisions
        ]
        is_taken = ~np.any(gaps, axis=0)
        kept = np.flatnonzero(is_taken | (window.levels[self.state_of_pair] < window.top))
        self.keep(kept)
        self.taken = np.flatnonzero(is_taken[kept])

        rows, targets = self.links
        is_below = window.levels[self.state_of_pair[rows]] < window.top
        self.links = (
            np.append(rows[is_below], self.indptr[folded_links[0]]),
            np.append(targets[is_below], folded_links[1]),
        )


class _CensoredMDP(MDP):
    """`table` has the choices to start from. A state that it lacks starts from the rule."""

    plain_discount = None

    def __init__(self, window: Boundary, tail: RepeatingLevels, rule: Rule, table: dict[State, Choice]) -> None:
        self._window = window
        self._blocks = TailBlocks(tail.variable, window.phases, list(rule.values()))
        self._folds: dict[tuple[type[Arithmetic], int], CensoredChain] = {}
        follows = {phase: _choice_of(row, tail) for phase, row in rule.items()}
        any_choice = next(iter(follows.values()))

        def first_choice(state: State) -> Choice:
            level, phase = window.split(state)
            return follows.get(phase, any_choice) if level == window.top or state not in table else table[state]

        chosen = [first_choice(tuple(state)) for state in window.space.array.tolist()]
        columns = map(ExactVector.of, zip(*chosen, strict=True))
        taken = window.space.rows.with_columns(dict(zip(tail.declaration.decisions, columns, strict=True)))
        choices = _CensoredStateActions(window, taken, self.fold(Doubles()).links)
        super().__init__(window.instance, choices)
        self.first = self.steering.taking_the_first(choices.taken, choices.indptr)

    def fold(self, arithmetic: Arithmetic) -> CensoredChain:
        key = type(arithmetic), arithmetic.bits if isinstance(arithmetic, Balls) else 0
        if key not in self._folds:
            self._folds[key] = CensoredChain(self._window, self._blocks, True, arithmetic)
        return self._folds[key]

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        transitions = self.fold(arithmetic).transitions(self.choices.space.transitions(outcomes))
        return factor(transitions, arithmetic, likely)

    def earned(self, outcomes: EventEffects, arithmetic: Arithmetic) -> ExactVector:
        return self.fold(arithmetic).values(outcomes.rewards, [row.reward for row in self._blocks.rows])
