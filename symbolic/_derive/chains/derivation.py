"""`ChainDerivation`: what a chain holds to answer its questions, with the answers that follow from the others."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import sympy

from symbolic._derive.birth_death import RGFactorization
from symbolic._derive.blocks import (
    BlockDerivation,
    BlockFactorization,
    Blocks,
    generator_entries,
    levels_for_formulas,
    recurrent_states,
)
from symbolic._formula import (
    Domain,
    Formula,
    Gate,
    Inequalities,
    NamedForm,
    Workspace,
    as_formula,
    form_of,
    inequalities,
    retitle,
    shortened,
)
from symbolic._input import InputError, as_expression, choose, quote
from symbolic._mdp import MAX_FORMULA_STATES, InducedChain, RewardChain, StateLike, Transitions

from .advantages import change_of_choice, optimality_conditions, price_at_zero
from .outline import Outline, outline_of_a_finite_chain
from .states import ChainStates

NORMALIZATIONS = ("origin", "profit", "zero")


class ChainDerivation(ABC):
    """A derivation has a method for each question. The method of that name in `Chain` says what it means."""

    lists_every_state: ClassVar[bool] = True  # whether a vector has an entry for each

    def __init__(self, states: ChainStates) -> None:
        self.states = states

    @property
    def source(self) -> RewardChain:
        return self.states.source

    @property
    def is_discrete(self) -> bool:
        declaration = self.states.declaration
        return declaration is not None and declaration.is_discrete

    @abstractmethod
    def stationary(self, level: StateLike | None = None) -> Formula: ...

    @abstractmethod
    def profit(self) -> Formula: ...

    @abstractmethod
    def mean(self, measure: object) -> Formula: ...

    @abstractmethod
    def potentials(
        self, normalization: str = "origin", form: str = "short", level: StateLike | None = None
    ) -> Formula: ...

    def outline(self) -> Outline:
        """Return what a notebook shows of the chain."""
        return outline_of_a_finite_chain(self.states)

    def has_the_law_at_any_level(self, variable: str) -> bool:
        """Return whether `stationary` is one formula for every value of this variable."""
        return False

    def blocking(self) -> Formula:
        return self._measure_of_jobs("blocking")

    def throughput(self) -> Formula:
        return self._measure_of_jobs("throughput")

    def mean_jobs(self) -> Formula:
        return self._measure_of_jobs("mean_jobs")

    def response_time(self) -> Formula:
        return retitle(self.mean_jobs() / self.throughput(), "T", "response_time")

    def stability(self) -> Inequalities:
        """A finite chain always has a stationary law."""
        return inequalities("stability", NamedForm("", sympy.ImmutableMatrix([-1])), "<", (), ())

    def generator(self, title: str = "generator", name: str = r"\mathbf{B}", lowest: int = 0) -> Formula:
        """Return the generator, from the row and the column `lowest` on."""
        transitions = self.transitions()
        if transitions.count <= lowest:
            raise InputError("the chain has one state, so nothing is left without it")
        entries = {place: rate for place, rate in generator_entries(transitions).items() if min(place) >= lowest}
        return Workspace(self.source.domain).matrix(title, name, range(lowest, transitions.count), entries)

    def transition_matrix(self) -> Formula:
        if not self.is_discrete:
            raise InputError("in continuous time a chain has rates, and no chances of a step: use generator")
        transitions = self.transitions()
        entries, every = generator_entries(transitions), range(transitions.count)
        entries |= {(state, state): 1 + entries.get((state, state), sympy.S.Zero) for state in every}
        return Workspace(self.source.domain).matrix("transition_matrix", r"\mathbf{P}", every, entries)

    def blocks(self) -> Blocks:
        transitions = self.transitions()
        levels = levels_for_formulas(transitions) if transitions.given_levels is None else transitions.given_levels
        return Blocks._of(BlockDerivation(transitions, self.source.domain, levels))

    def rg_factorization(self, form: str) -> BlockFactorization | RGFactorization:
        if choose("form", form, "recursion", "closed") == "closed":
            raise InputError("only the measures of a birth-death chain have a closed form: use the recursion")
        transitions = self.transitions()
        levels = transitions.given_levels
        if levels is not None and not recurrent_states(transitions)[levels == 0].any():
            raise InputError(
                "level 0 is transient, so some U_k has no inverse: use levels that start at a recurrent state"
            )
        return BlockFactorization(BlockDerivation.for_the_long_run(transitions, self.source.domain))

    def rewards(self) -> Formula:
        self.transitions()
        values = map(as_expression, self.source.rewards.values())
        return self.states.vector(Workspace(self.source.domain), "rewards", "f", values)

    def xi(self) -> Formula:
        return retitle((self.stationary() * self.b()).named(r"\xi"), r"\xi", "xi")

    def b(self) -> Formula:
        if not recurrent_states(self.transitions())[0]:
            raise InputError("the weights ξ and their sum b count from the first state, and that is transient here")
        return retitle(1 / self.stationary()[0], "b", "b")

    def h(self) -> Formula:
        return (self.rewards() - self.profit()).named("h")[1:]

    def realization_factor(self, j: StateLike | None, form: str, to: StateLike | None) -> Formula:
        g, place = self.potentials(form=form), self.states.unambiguous_place
        if to is not None:
            return self._factor_between(g, place(j), place(to))
        if len(self.source.variables) > 1:
            raise InputError("a realization factor compares two states: give the other one as to=")
        if j is None:
            return (g[:-1] - g[1:]).named("G")
        if place(j) == 0:
            raise InputError("the first state has none below it: give the other state as to=")
        return self._factor_between(g, place(j), place(j) - 1)

    def difference(self, other: "ChainDerivation | None", written: object) -> Formula:
        """`other` is the derivation of what the user has `written`, or None if that is no chain."""
        states = self.states.listed()
        if other is None or other.states.listed() != states:
            raise InputError(f"the other chain must have the same {len(states)} states, not be {quote(written)}")
        gains = -(self.generator() - other.generator()) @ self.potentials() - self.rewards() + other.rewards()
        return retitle(gains @ other.stationary(), r"\eta'-\eta", "difference")

    def advantage(self, state: StateLike, choice: StateLike) -> Formula:
        return shortened(self.plain_advantage(state, choice))

    def critical_price(self, state: StateLike, choice: StateLike, price: sympy.Symbol) -> Formula:
        """The price must be open in this chain."""
        return price_at_zero(self.plain_advantage(state, choice), price)

    def optimal_when(self) -> Inequalities:
        source = self.source_with_decisions()
        self.transitions()
        return optimality_conditions(source, self.potentials)

    def plain_advantage(self, state: StateLike, choice: StateLike) -> Formula:
        """Return what a choice changes in the reward rate and in the drift of g. The Poisson equation has the rest."""
        source = self.source_with_decisions()
        place = self.states.place(state)
        gate = Gate(Domain())
        rates, reward = change_of_choice(source, place, source.offer(place, choice, gate))
        g = self.potentials()
        total = reward + sum((rate * self._factor_between(g, place, to) for to, rate in rates.items()), 0 * g[0])
        form = replace(form_of(total), domain=form_of(total).domain.requiring(gate.conditions))
        return retitle(as_formula(form), f"A({self.states.name(place)})", "advantage")

    def source_with_decisions(self) -> InducedChain:
        """Return the source, which must be a model with decisions."""
        if not isinstance(self.source, InducedChain) or not self.source.instance.declaration.decisions:
            raise InputError("this compares choices, and the chain has no decisions: declare a Model that has some")
        return self.source

    def transitions(self) -> Transitions:
        """Return the transitions, unless they have too many states for a formula."""
        count = len(self.source.states)
        if count > MAX_FORMULA_STATES:
            raise InputError(
                f"formulas are limited to {MAX_FORMULA_STATES:,} states, and the chain has {count:,}: "
                "use numeric.evaluate"
            )
        return self.source.transitions

    def _measure_of_jobs(self, name: str) -> Formula:
        """Return the mean of the measure of this name, in a model whose state is not just a number of jobs."""
        if name not in self.source.measures:
            why = "with several variables, nothing says which count jobs"
            why = why if len(self.source.variables) > 1 else f"{self.source.variables[0]} has named values, and no jobs"
            raise InputError(f"{why}: give the model a measure {name}")
        return self.mean(name)

    def _factor_between(self, g: Formula, start: int, end: int) -> Formula:
        name = rf"G({self.states.name(start)} \to {self.states.name(end)})"
        return retitle(g[end] - g[start], name, "realization_factor")
