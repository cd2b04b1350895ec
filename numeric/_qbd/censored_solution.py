"""The censored chain of an unbounded model, solved, with the numbers of the levels below its top."""

import functools
import math

import numpy as np
import sympy

from numeric._arithmetic import Arithmetic, Values, Vector, as_double, as_doubles, doubles_of
from numeric._control import ActionGaps, PolicyEvaluation, PolicyInTheTail
from numeric._criteria import Solution
from numeric._markov import factor
from numeric._results import Description, LazyDescription, ModelEvaluation, Terms, drift, self_check
from symbolic._input import InputError
from symbolic._mdp import ExactVector, Unbounded, Until

from .censoring import CensoredChain
from .listed_levels import ListedLevels, describer_of, of_the_listed_states, other_actions_in
from .residuals import TailIdentities


class CensoredSolution(ListedLevels[ModelEvaluation], Solution):
    """The long run of a policy, in one arithmetic."""

    def __init__(self, model: Unbounded, arithmetic: Arithmetic, is_optimum: bool) -> None:
        source, blocks = model.source, model.blocks
        rewards = [row.reward for row in blocks.rows]
        self.model = model
        self.censored = censored = CensoredChain(model.window, blocks, model.has_polynomials, arithmetic)
        self.is_optimum = is_optimum

        transitions = censored.transitions(source.transitions)
        if transitions.start is None and not transitions.is_birth_death and not is_optimum:
            transitions.require_one_closed_class("declare it with a start")
        Solution.__init__(self, factor(transitions, arithmetic), censored.values(source.rewards, rewards), source)
        # Each measure by state in the boundary, and by phase in the tail.
        self._parts = {name: (source.measures[name], values) for name, values in model.measures.items()}
        self.measures = {name: censored.values(*parts) for name, parts in self._parts.items()}

    def weight_from_the_top(self, is_counted: np.ndarray) -> Values:
        """Return the probability of some phases, in the top group and above it."""
        boundary, by_phase = self.model.window, is_counted.astype(np.int64)
        at_the_top = ExactVector(np.array(self.censored.groups.by_cell(list(by_phase)))).spread(
            boundary.at_the_top, len(boundary.levels)
        )
        return self.chain.mean(self.censored.values(at_the_top, list(map(sympy.Integer, by_phase))))

    def _add_the_rate_of(self, event: str) -> None:
        model = self.model
        rate = model.tail.declaration.event_rates[event]
        by_phase = model.tail.values_of(rate, model.blocks.rows)
        if model.has_polynomials and not all(value.is_polynomial(model.tail.variable) for value in by_phase):
            raise InputError(f"the rate of {event} is no polynomial in the tail: declare it as a measure")
        self._parts[event] = model.source.rows.value(model.whole.instance.declaration.event_rates[event]), by_phase
        self.measures = {**self.measures, event: self.censored.values(*self._parts[event])}

    @functools.cached_property
    def gaps(self) -> ActionGaps | None:
        if not self.is_optimum:
            return None
        model = self.model
        optimum = PolicyEvaluation.of(self.chain, model.source.outcomes, self.rewards)
        return ActionGaps.of(other_actions_in(model.everywhere), optimum, among=~model.window.is_in_the_top)

    @functools.cached_property
    def law(self) -> Values:
        """π in the whole boundary."""
        return self.censored.stationary(self.chain.stationary)

    @functools.cached_property
    def description(self) -> Description:
        assert self.gaps is not None
        return of_the_listed_states(
            self.model, self.gaps.describe(tail=PolicyInTheTail(self.model)), self.model.last_listed
        )

    def margins(self) -> Vector:
        self._published.leads = self._listed(super().margins())
        return self._published.leads

    def _shown_of(self, vector: Values) -> Values:
        return vector[self._shown]

    def check(self) -> None:
        """The identities are those of the model itself, and not of the finite chain."""
        model, published = self.model, self._published
        with self_check(self._arithmetic) as check:
            tail = TailIdentities(model, self.censored.sums, self._with_the_top(published.stationary, self.law))
            tail.check_the_law(check)
            for name, mean in published.means.items():
                expected = tail.mean(*self._parts[name])
                check.equals(f"the mean of {name} is not π times it", as_double(mean), expected)
            profit = tail.mean(model.source.rewards, [row.reward for row in model.blocks.rows])
            if published.profit is not None:
                check.equals("the profit is not π times the rewards", as_double(published.profit), profit)
            if published.potentials is None:
                return

            g = check.entries(self._with_the_top(published.potentials, self._g))
            gains = Terms.of(doubles_of(model.source.rewards)) + drift(g, [tail.jumps_from_below])
            if len(self.chain.transitions.closed_classes) == 1:
                check.is_zero("the potentials do not solve the Poisson equation", gains[self._shown] - profit)
            if self.gaps is not None and published.leads is not None:
                leads = np.full(self.chain.transitions.count, math.inf)
                leads[self._shown] = as_doubles(published.leads)
                self.gaps.check(check, leads, g, gains)

    def _with_the_top(self, published: Vector | None, in_the_boundary: Values) -> np.ndarray:
        """Return a vector in doubles, with its published entries where it has any."""
        entries = np.array(as_doubles(in_the_boundary))
        if published is not None:
            entries[self._shown] = as_doubles(published)
        return entries


class ShortOfTheTail(Solution):
    """A policy that never leads from the start to the tail. Its description still speaks of every level."""

    def __init__(self, model: Unbounded, arithmetic: Arithmetic) -> None:
        super().__init__(factor(model.source.transitions, arithmetic), model.source.rewards, model.source)
        self._model = model

    def _describer(self, until: Until | None) -> LazyDescription:
        return describer_of(self._model)
