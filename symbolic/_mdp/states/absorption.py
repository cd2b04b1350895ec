"""A chain that is watched until a condition holds, or until an event happens."""

import functools
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError, as_expression, quote
from symbolic._mdp.arrays import ExactVector, Transitions, reached
from symbolic._mdp.language import Condition, Declaration, TabledEvents

from .induced_chain import InducedChain, require_values
from .reward_chain import RewardChain

Until: TypeAlias = Condition | str | sympy.Expr
"""A condition on the state; or the name of a measure that is one, or of an event."""


@dataclass(frozen=True)
class AbsorbingChain:
    """`going_on` has the transitions that do not stop it. The other vectors have an entry for each that does."""

    has_stopped: np.ndarray
    going_on: Transitions
    stopping_from: np.ndarray  # in rising order
    stopping_in: np.ndarray
    stopping_rates: ExactVector

    @staticmethod
    def at(transitions: Transitions, has_stopped: np.ndarray) -> "AbsorbingChain":
        """Return the chain that stops in these states."""
        is_live, ends = ~has_stopped[transitions.sources], has_stopped[transitions.targets]
        going_on, stopping = (transitions.only(np.flatnonzero(is_live & kind)) for kind in (~ends, ends))
        return AbsorbingChain(has_stopped, going_on, stopping.sources, stopping.targets, stopping.rates)

    def exit_rates(self, worth: ExactVector | None = None) -> ExactVector:
        """Return each state's rate of stopping; or of earning this worth of the state in which it stops."""
        rates = self.stopping_rates if worth is None else self.stopping_rates * worth[self.stopping_in]
        starts = np.flatnonzero(np.diff(self.stopping_from, prepend=-1))
        return rates.summed(starts).spread(self.stopping_from[starts], self.going_on.count)

    @functools.cached_property
    def is_trapped(self) -> np.ndarray:
        """Whether each state lies in a closed class that never stops."""
        classes = self.going_on.closed_classes
        stopping_classes = classes.numbers[np.append(self.stopping_from, np.flatnonzero(self.has_stopped))]
        return classes.is_recurrent & ~np.isin(classes.numbers, stopping_classes)

    def leads_to(self, is_goal: np.ndarray) -> np.ndarray:
        """Return whether each state may reach one of these before it stops."""
        return reached(self.going_on.targets, self.going_on.sources, is_goal)[0] if is_goal.any() else is_goal

    def diverges(self, rewards: ExactVector) -> np.ndarray:
        """Return whether each state may go on earning for ever."""
        return self.leads_to(self.is_trapped & (rewards.signs() != 0))

    def without_the_trapped(self) -> "AbsorbingChain":
        """Return the chain that stops where it is trapped too. Whatever is asked, nothing more is earned there."""
        if not self.is_trapped.any():
            return self
        trapped = AbsorbingChain.at(self.going_on, self.is_trapped)
        chain = replace(self, has_stopped=self.has_stopped | self.is_trapped, going_on=trapped.going_on)
        return chain.with_more_stops(trapped.stopping_from, trapped.stopping_in, trapped.stopping_rates)

    def with_more_stops(self, sources: np.ndarray, targets: np.ndarray, rates: ExactVector) -> "AbsorbingChain":
        """Return the chain that stops by these transitions too."""
        sources = np.append(self.stopping_from, sources)
        order = np.argsort(sources, kind="stable")
        targets = np.append(self.stopping_in, targets)[order]
        rates = ExactVector.joined([self.stopping_rates, rates])[order]
        return AbsorbingChain(self.has_stopped, self.going_on, sources[order], targets, rates)


def holding(source: RewardChain, written: Until, called: Until | None = None) -> np.ndarray:
    """Return whether a condition holds in each state. It may be `called` otherwise in a message."""
    if isinstance(source, InducedChain) and names_an_event(source.instance.declaration, written):
        raise InputError(f"{quote(written)} is an event, and here a condition is needed: let that event set a variable")
    measured, name = source.measured(written)
    values = measured.measures[name]
    whole = values.whole()
    if whole is None:
        require_values(source, map(as_expression, set(values.values())))
    if whole is None or not np.isin(whole, (0, 1)).all():
        raise InputError(
            f"{quote(written if called is None else called)} is no condition: "
            "give one such as k >= 3, or the name of a measure that is one"
        )
    return whole == 1


def stopped(source: RewardChain, until: Until | None) -> AbsorbingChain:
    """Return the chain that stops as a user asks. With None it never does."""
    if until is None:
        return AbsorbingChain.at(source.transitions, np.zeros(len(source.states), dtype=bool))
    if not isinstance(source, InducedChain) or not names_an_event(source.instance.declaration, until):
        return AbsorbingChain.at(source.transitions, holding(source, until))

    outcomes = source.outcomes
    stops = [event.name == until for event in source.instance.declaration.events]
    going_on = outcomes._replace(
        rates=[rate.where(np.full(len(rate), not is_stop)) for rate, is_stop in zip(outcomes.rates, stops, strict=True)]
    )
    events = [at for at, is_stop in enumerate(stops) if is_stop]
    sources = np.tile(np.arange(len(source.states)), len(events))
    rates = ExactVector.joined([outcomes.rates[at] for at in events])
    happening = np.flatnonzero(rates.signs())
    order = happening[np.argsort(sources[happening], kind="stable")]
    targets = np.concatenate([outcomes.targets[at] for at in events])
    nowhere = np.zeros(len(source.states), dtype=bool)
    return AbsorbingChain(nowhere, source.space.transitions(going_on), sources[order], targets[order], rates[order])


def names_an_event(declaration: Declaration, until: Until) -> bool:
    """Return whether this is the name of an event, and of no measure."""
    is_a_name = isinstance(until, str) and until not in declaration.measures
    return is_a_name and any(event.name == until for event in declaration.events)


def halt_where(declaration: Declaration, indicator: sympy.Expr) -> Declaration:
    """Return the declaration in which nothing happens, and nothing is earned, where this is not 0."""
    goes_on = sympy.Eq(indicator, 0, evaluate=False)
    events = declaration.events
    if isinstance(events, TabledEvents):
        events = events.only_when(goes_on)
    else:
        events = tuple(event._replace(when=sympy.And(event.when, goes_on)) for event in events)
    return replace(declaration, events=events, reward=declaration.reward * (1 - indicator))
