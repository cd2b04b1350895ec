"""`CensoredMDP`: the finite model that is left when a *rule* fixes the choice of each phase above some level."""

import copy
import functools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Balls, Doubles
from numeric._control import MDP, MultichainRepair, PolicyEvaluation, ProperPolicies, repair_for_totals, stopped_states
from numeric._markov import Earnings, FactoredAbsorbingChain, FactoredChain, factor
from numeric._results import NumberedChoice, NumberedState
from symbolic._input import InputError
from symbolic._mdp import (
    AbsorbingChain,
    Boundary,
    Declaration,
    EventEffects,
    ExactVector,
    Phase,
    PhaseRow,
    Rows,
    StateActions,
)

from .censoring import CensoredChain
from .certificate import Certificate
from .tail_choices import TailChoices

MAX_LEVELS_PAST_THE_TAIL = 2**17
_MOST_STATES_PAST_THE_TAIL = 300_000

Table: TypeAlias = dict[NumberedState, NumberedChoice]


class CensoredMDP(MDP):
    """Its top group has only the rule's choice. Below that every choice is open.

    Args:
        rule: One of the candidates of each phase, or a row with the same choice.
        table: The choices to start from. A state that it lacks starts from the rule.

    Attributes:
        criterion: That of a total, or None for the long-run average.
        has_stopped: Whether each state has.
        first: The policy of the table.
    """

    plain_discount = None

    def __init__(self, choices: TailChoices, boundary: Boundary, rule: Mapping[Phase, PhaseRow], table: Table) -> None:
        self._choices = choices
        self.boundary = boundary
        self.criterion = choices.criterion
        self._candidates = {phase: choices.candidates[phase] for phase in boundary.phases}
        self.rule = self._among_the_candidates(rule)
        self._blocks = choices.blocks_of(self.rule)
        self._blocks.require_stable()
        self._censored_chains: dict[tuple[type[Arithmetic], int], CensoredChain] = {}
        self.has_stopped = stopped_states(boundary.instance, choices.horizon, boundary.space)

        follows = self._follows
        any_choice = next(iter(follows.values()))
        chosen = [
            follows.get(boundary.split(state)[1], any_choice) if is_in_the_top or state not in table else table[state]
            for state, is_in_the_top in zip(
                map(tuple, boundary.space.array.tolist()), boundary.is_in_the_top, strict=True
            )
        ]
        instance = choices.under_the_criterion(boundary.instance)
        columns = map(ExactVector.of, zip(*chosen, strict=True))
        taken = boundary.space.rows.with_columns(dict(zip(instance.declaration.decisions, columns, strict=True)))
        links = self.censored(Doubles()).links(self.has_stopped)
        actions = _CensoredStateActions(instance.declaration, boundary, taken, links)
        super().__init__(instance, actions)
        # A state that has stopped keeps its first choice, as in a finite model.
        going_on = actions.taken[~self.has_stopped[actions.state_of_pair[actions.taken]]]
        self.first = self.repair.taking_the_first(going_on, actions.indptr)

    @functools.cached_property
    def repair(self) -> MultichainRepair:
        if self.criterion is None:
            return MultichainRepair(self.actions)
        return repair_for_totals(self.actions, self.criterion, self.has_stopped)

    @property
    def is_given_up(self) -> np.ndarray:
        """Whether each state may go on earning or paying for ever, under every table."""
        repair = self.repair
        return repair.is_given_up if isinstance(repair, ProperPolicies) else np.zeros_like(self.has_stopped)

    def censored(self, arithmetic: Arithmetic) -> CensoredChain:
        key = type(arithmetic), arithmetic.bits if isinstance(arithmetic, Balls) else 0
        if key not in self._censored_chains:
            self._censored_chains[key] = CensoredChain(self.boundary, self._blocks, True, arithmetic)
        arithmetic.is_the_last = self._censored_chains[key].arithmetic.is_the_last
        return self._censored_chains[key]

    def factor(self, outcomes: EventEffects, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        censored, transitions = self.censored(arithmetic), self.actions.space.transitions(outcomes)
        if self.criterion is None:
            return factor(censored.transitions(transitions), arithmetic, likely)
        chain = censored.absorbing(AbsorbingChain.at(transitions, self.has_stopped | self.is_given_up))
        return FactoredAbsorbingChain(chain, self.criterion.discount, arithmetic)

    def earned(self, outcomes: EventEffects, arithmetic: Arithmetic) -> ExactVector:
        return self.censored(arithmetic).values(outcomes.rewards, [row.reward for row in self.rule.values()])

    def certificate(self, evaluation: PolicyEvaluation) -> Certificate:
        """Return what judges the levels from the top group on, under any policy of this model."""
        arithmetic, potentials = evaluation.arithmetic, evaluation.potentials
        if evaluation.gain_by_state is not None:
            raise InputError("the best profit is not the same from every state: that needs a bound on every variable")
        if isinstance(potentials, Earnings):
            profit, v = None, potentials.values
        else:
            profit, v = evaluation.chain.mean(self.earned(evaluation.outcomes, arithmetic)), potentials.vector()
        return Certificate(self.censored(arithmetic), self._candidates, list(self.rule.values()), profit, v, arithmetic)

    def with_rewards(self, of_pairs: ExactVector, in_the_tail: Sequence[sympy.Expr]) -> "CensoredMDP":
        """Return the model with other rewards: one for each pair, and one for each candidate of the tail.

        It shares the censored chains. The models that it leads to, such as `grown`, have the declared rewards again.
        """
        other = copy.copy(self)
        other.actions = copy.copy(self.actions)
        other.actions.outcomes = self.actions.outcomes._replace(rewards=of_pairs)
        candidates = self._choices.with_rewards(in_the_tail)
        other._candidates = {phase: candidates[phase] for phase in self._candidates}
        other.rule = other._among_the_candidates(self.rule)
        return other

    def with_rule(self, rule: Mapping[Phase, PhaseRow], policy: np.ndarray) -> "CensoredMDP":
        """Return the model on the same boundary under another rule, which must be stable. It starts from a policy."""
        return CensoredMDP(self._choices, self.boundary, rule, self._by_state(policy))

    def grown(self, policy: np.ndarray, rule: Mapping[Phase, PhaseRow] | None = None) -> "CensoredMDP":
        """Return the model on a boundary that reaches about twice as far into the tail. It starts from a policy."""
        first = self._choices.boundary.top
        past = 2 * (self.boundary.top - first) + 8
        if past > MAX_LEVELS_PAST_THE_TAIL or past * len(self.rule) > _MOST_STATES_PAST_THE_TAIL:
            raise self.not_settled()
        boundary = self._choices.boundary_up_to(first + past)
        return CensoredMDP(self._choices, boundary, rule or self.rule, self._by_state(policy))

    def not_settled(self) -> InputError:
        """Return the refusal of a search that ends here without a certificate."""
        k = self._blocks.variable
        return InputError(
            f"the best choice for large {k} is not settled by {k} = {self.boundary.top:,}: give {k} a bound"
        )

    def table(self, policy: np.ndarray) -> Table:
        """Return a policy up to the first group of levels from which it follows the rule."""
        table, follows, boundary = self._by_state(policy), self._follows, self.boundary
        levels = {state: boundary.split(state) for state in table}
        differing = [level for state, (level, phase) in levels.items() if table[state] != follows.get(phase)]
        last = max([self._choices.first_level, *(level + boundary.width for level in differing)])
        kept = {state: choice for state, choice in table.items() if levels[state][0] <= last}
        if not self.declaration.start:
            return kept
        # From a start, the lower levels may lack a phase; and a lower top may let more states pass for reachable.
        shorter = self._choices.boundary_up_to(last + boundary.width)
        in_the_last_group = {phase for level, phase in levels.values() if last - boundary.width < level <= last}
        has_them_all = all(tuple(state) in kept for state in shorter.space.array[~shorter.is_in_the_top].tolist())
        return kept if has_them_all and in_the_last_group >= set(shorter.phases) else table

    @property
    def _follows(self) -> dict[Phase, NumberedChoice]:
        return {phase: self._choices.choice_of(row) for phase, row in self.rule.items()}

    def _among_the_candidates(self, rule: Mapping[Phase, PhaseRow]) -> dict[Phase, PhaseRow]:
        return {
            phase: next(row for row in rows if row.values == rule[phase].values)
            for phase, rows in self._candidates.items()
        }

    def _by_state(self, policy: np.ndarray) -> Table:
        return dict(zip(self.states, self.choices_of(policy), strict=True))


class _CensoredStateActions(StateActions):
    """The choices of a boundary, with the rule alone in its top group. `taken` are among them."""

    def __init__(
        self, declaration: Declaration, boundary: Boundary, taken: Rows, censored_links: tuple[np.ndarray, np.ndarray]
    ) -> None:
        super().__init__(declaration, boundary.space, beside=taken)
        is_taken = np.ones(len(self.state_of_pair), dtype=bool)
        for symbol in declaration.decisions:
            is_taken &= (self.rows.columns[symbol] - taken.columns[symbol][self.state_of_pair]).signs() == 0
        kept = np.flatnonzero(is_taken | ~boundary.is_in_the_top[self.state_of_pair])
        self.keep(kept)
        self.taken = np.flatnonzero(is_taken[kept])

        rows, targets = self.links
        is_below = ~boundary.is_in_the_top[self.state_of_pair[rows]]
        self.links = (
            np.append(rows[is_below], self.indptr[censored_links[0]]),
            np.append(targets[is_below], censored_links[1]),
        )
