"""For how long rewards count: discounted, until something happens, or both. And the search for the best policy then."""

import functools
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from numeric._arithmetic import Arithmetic
from symbolic._formula import require_numbers
from symbolic._input import InputError, Scalar, Value, read_rate
from symbolic._models import (
    Choices,
    Controlled,
    Instance,
    Outcomes,
    Rule,
    Stopped,
    Until,
    halted,
    holding,
    names_an_event,
    reached,
    read_measure,
    space_of,
)

from .factored_chain import FactoredChain
from .process import Process
from .steering import Steering
from .stopped_chain import StoppedChain

NEVER_STOPPING_PAYS = "never stopping pays, from the state {}, so there is no best way to stop: give a discount"


class Horizon(NamedTuple):
    """The discount rate is 0 where there is none."""

    discount: Value
    until: Until | None

    @staticmethod
    def of(discount: Scalar | None, until: Until | None) -> "Horizon | None":
        """Return what a user asks for, or None for the long-run average."""
        if discount is None and until is None:
            return None
        rate = Fraction(0) if discount is None else read_rate("the discount rate", discount)
        require_numbers([rate])
        return Horizon(rate, until)


class HorizonProcess(Process):
    """Nothing happens in a state that has stopped."""

    def __init__(self, instance: Instance, horizon: Horizon) -> None:
        require_numbers([*instance.parameters, *instance.unknowns])
        self.horizon = horizon
        self.plain_discount = horizon.discount if horizon.until is None else None
        declaration, space = instance.declaration, space_of(instance)
        self.has_stopped = np.zeros(space.count, dtype=bool)
        if horizon.until is not None:
            if names_an_event(declaration, horizon.until):
                raise InputError("optimize stops at a condition, and not at an event: let that event set a variable")
            read = read_measure(horizon.until, declaration.measures, [*declaration.states, *declaration.decisions])
            indicator = declaration.measures[read] if isinstance(read, str) else instance.in_its_terms(read)
            if indicator.has(*declaration.decisions):
                raise InputError("the condition to stop at must be one on the state alone, and not on a decision")
            watched = replace(instance, declaration=replace(declaration, decisions={}, measures={"until": indicator}))
            self.has_stopped = holding(Controlled(watched, Rule({}), space=space), "until", horizon.until)
            instance = replace(instance, declaration=halted(declaration, indicator))
        super().__init__(instance, Choices(instance.declaration, space))

    def factored(self, outcomes: Outcomes, arithmetic: Arithmetic, likely: int | None) -> FactoredChain:
        chain = Stopped.at(self.choices.space.transitions(outcomes), self.has_stopped | self.steering.is_given_up)
        return StoppedChain(chain, self.horizon.discount, arithmetic)

    @functools.cached_property
    def steering(self) -> "_Unsteered":
        return (_Unsteered if self.horizon.discount else _TowardsTheEnd)(self.choices, self.has_stopped)


class _Unsteered(Steering):
    """With a discount every policy has a value, whatever its closed classes."""

    def __init__(self, choices: Choices, has_stopped: np.ndarray) -> None:
        super().__init__(choices)
        self.is_given_up = np.zeros_like(has_stopped)
        self._goes_on = ~has_stopped

    @property
    def regions(self) -> list[np.ndarray]:
        return [self._goes_on]

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        return policy

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        return improved

    def has_one_closed_class(self, policy: np.ndarray) -> bool:
        return True

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        return self.taking_the_first(np.flatnonzero(is_tied), policy)

    def may_stay_for_ever(self, usable: np.ndarray) -> np.ndarray:
        """Return the states from which these rows can keep a chain without a discount from ever stopping."""
        return np.zeros_like(self._goes_on)


class _TowardsTheEnd(_Unsteered):
    """Every policy of the search surely ends: it stops, or it rests for good where it cannot stop and earns nothing.

    A state that cannot be made to end is *given up*, and a choice that risks going there is never taken.
    """

    def __init__(self, choices: Choices, has_stopped: np.ndarray) -> None:
        super().__init__(choices, has_stopped)
        signs = choices.outcomes.rewards.signs()
        is_stuck = self.parts.is_recurrent & ~has_stopped
        for row in np.flatnonzero(is_stuck[self._owners] & (signs > 0)):
            raise InputError(NEVER_STOPPING_PAYS.format(choices.space.state(self._owners[row])))
        self._resting_rows = self._staying_within(is_stuck, signs == 0)
        self._is_an_end = has_stopped | self._having(self._resting_rows)

        can_end = np.ones_like(has_stopped)
        while True:
            self.every_row = self._staying_within(can_end, self.every_row)
            sources, targets = self._links(self.every_row)
            ending = reached(targets, sources, self._is_an_end)[0]
            if np.array_equal(ending, can_end):
                break
            can_end = ending
        self.is_given_up = ~can_end
        self._goes_on = can_end & ~self._is_an_end

    def to_start_from(self, policy: np.ndarray) -> np.ndarray:
        unusable = np.flatnonzero(self.every_row & ~self.every_row[policy][self._owners])
        policy = self.taking_the_first(np.flatnonzero(self._resting_rows), self.taking_the_first(unusable, policy))
        return self._towards(self._is_an_end, policy, self.every_row, self._goes_on)

    def after_a_change(self, improved: np.ndarray, policy: np.ndarray) -> np.ndarray:
        """A better policy that no longer ends has a closed class that earns."""
        for state in np.flatnonzero(self.closed_classes(self.rows_of(improved)).is_recurrent & self._goes_on).tolist():
            raise InputError(NEVER_STOPPING_PAYS.format(self._choices.space.state(state)))
        return improved

    def with_the_first_of_ties(self, policy: np.ndarray, is_tied: np.ndarray) -> np.ndarray:
        return self._towards(self._is_an_end, super().with_the_first_of_ties(policy, is_tied), is_tied, self._goes_on)

    def may_stay_for_ever(self, usable: np.ndarray) -> np.ndarray:
        return self.closed_classes(rows := self._staying_within(self._goes_on, usable)).is_recurrent & self._having(
            rows
        )

    def _staying_within(self, states: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Return the usable rows with which a chain can stay among these states for ever."""
        while True:
            rows = usable & states[self._owners]
            rows[self._link_rows[~states[self._link_targets]]] = False
            having = self._having(rows)
            if np.array_equal(having, states):
                return rows
            states = having

    def _having(self, rows: np.ndarray) -> np.ndarray:
        return np.bincount(self._owners[rows], minlength=self._count) > 0
