"""The finite chain into which a tail folds, solved, with the numbers of the levels below its top."""

import functools
import math

import numpy as np

from numeric._arithmetic import Arithmetic, Values, Vector, as_double, as_doubles, doubles_of, frozen
from numeric._control import ActionGaps, OtherActions, PolicyEvaluation, PolicyInTheTail, description_of
from numeric._criteria import Solution, in_one_line
from numeric._markov import factor
from numeric._results import Choice, Description, State, Terms, by_state, drift, self_check
from symbolic._mdp import InducedChain, StateActions, Unbounded

from .censoring import CensoredChain
from .residuals import TailIdentities


class CensoredSolution(Solution):
    """Its vectors leave out the window's top level, whose rivals the finite chain cannot judge."""

    def __init__(self, model: Unbounded, arithmetic: Arithmetic, is_optimum: bool) -> None:
        source, blocks = model.source, model.blocks
        rewards = [row.reward for row in blocks.rows]
        self.model = model
        self.fold = fold = CensoredChain(model.window, blocks, model.has_polynomials, arithmetic)
        self.is_optimum = is_optimum
        self._shown = np.flatnonzero(model.window.levels < model.window.top)

        transitions = fold.transitions(source.transitions)
        if transitions.start is None and not transitions.is_birth_death and not is_optimum:
            transitions.require_one_closed_class("declare it with a start")
        measures = {name: fold.values(source.measures[name], values) for name, values in model.measures.items()}
        super().__init__(
            factor(transitions, arithmetic), fold.values(source.rewards, rewards), source.decisions, measures
        )

    @functools.cached_property
    def law(self) -> Values:
        """π in the whole window."""
        return self.fold.stationary(self.chain.stationary)

    @functools.cached_property
    def description(self) -> Description:
        return _description(self.model, self._rivals, self._losses if self.is_optimum else None)

    def states(self) -> tuple[State, ...]:
        return tuple(map(tuple, self.model.window.space.array[self._shown].tolist()))

    def policy(self) -> tuple[Choice, ...]:
        return by_state((column[self._shown] for column in self.decisions.values()), len(self._shown))

    def margins(self) -> Vector:
        least = self._losses.least(self.chain.transitions.count)
        leads = frozen(least[self._shown]) if isinstance(least, np.ndarray) else tuple(least[at] for at in self._shown)
        self._published.leads = leads
        return leads

    def _shown_of(self, vector: Values) -> Values:
        return vector[self._shown]

    def _check(self) -> None:
        """The identities are those of the model itself, and not of the finite chain."""
        model, published = self.model, self._published
        with self_check(self._arithmetic) as check:
            tail = TailIdentities(model, self.fold.sums, self._with_the_top(published.stationary, self.law))
            tail.check_the_law(check)
            for name, mean in published.means.items():
                expected = tail.mean(model.source.measures[name], model.measures[name])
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
            if published.leads is not None:
                leads = np.full(self.chain.transitions.count, math.inf)
                leads[self._shown] = as_doubles(published.leads)
                self._rivals.check_leads(check, leads, self._losses, g, gains)

    def _with_the_top(self, published: Vector | None, in_the_window: Values) -> np.ndarray:
        """Return a vector in doubles, with its published entries where it has any."""
        entries = np.array(as_doubles(in_the_window))
        if published is not None:
            entries[self._shown] = as_doubles(published)
        return entries

    def _words(self) -> str:
        return in_one_line(self.description) if self.is_optimum else ""

    @functools.cached_property
    def _rivals(self) -> OtherActions:
        return _rivals_of(self.model)

    @functools.cached_property
    def _losses(self) -> ActionGaps:
        assessment = PolicyEvaluation.of(self.chain, self.model.source.outcomes, self.rewards)
        return self._rivals.losses(assessment, among=self.model.window.levels < self.model.window.top)


def _rivals_of(model: Unbounded) -> OtherActions:
    source = model.everywhere
    declaration = source.instance.declaration
    return OtherActions(declaration, StateActions(declaration, source.space), source.rows, source.outcomes)


def _description(model: Unbounded, rivals: OtherActions, losses: ActionGaps | None) -> Description:
    """Its text speaks of every level, and its vectors of the states that the result lists."""
    whole = description_of(rivals, losses, tail=PolicyInTheTail(model))
    shown = model.places[model.window.levels < model.window.top]
    switches = np.flatnonzero(np.isin(shown, whole.switches)).tolist()
    return Description(whole.text, switches, [matters[shown] for matters in whole.matters])


def description_of_an_unbounded(whole: InducedChain) -> Description:
    """Return the description of a policy that a user gave."""
    model = Unbounded(whole, past=1)
    return _description(model, _rivals_of(model), None)
