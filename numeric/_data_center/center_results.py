"""What makes a result of the data centre answer by state, as those of any model do."""

import functools
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import sympy

from numeric._arithmetic import Number
from numeric._results import Choice, Description, Line, LongRun, Quantity, State, TotalOptimum, TotalReward
from symbolic._api import bound_model_of
from symbolic._data_center import MEASURE_NAMES, DataCenter, awake_runs, in_the_jobs, level_of
from symbolic._mdp import SolvedPolicy, StateLike

from .policy_words import in_words


class OfTheCenter(LongRun):
    """Its `policy` has the m decisions, and its vectors go by level."""

    if TYPE_CHECKING:

        @property
        def policy(self) -> tuple[int, ...]: ...

    @property
    def variables(self) -> tuple[str, ...]:
        """The jobs i and j of the two groups."""
        return ("i", "j")

    @property
    def decisions(self) -> tuple[str, ...]:
        """Just d, the servers of Group 2 that are on."""
        return ("d",)

    @functools.cached_property
    def states(self) -> tuple[State, ...]:
        """The pairs (i, j), by level."""
        return (*((i, 0) for i in range(self._n + 1)), *((self._n, j) for j in range(1, len(self.policy) + 1)))

    @functools.cached_property
    def choices(self) -> tuple[Choice, ...]:
        """The decision in each state, as a tuple. It is 0 while Group 2 is empty."""
        return ((0,),) * (self._n + 1) + tuple(zip(self.policy))

    @property
    def means(self) -> Mapping[str, Number]:
        """The measures that every variant has, by name."""
        return {name: getattr(self, name) for name in MEASURE_NAMES}

    @functools.cached_property
    def description(self) -> str:
        """The policy in words."""
        return in_words(self.policy)

    @property
    def _n(self) -> int:
        return len(self.stationary) - len(self.policy) - 1

    def _known_mean(self, name: str) -> Number | None:
        """An Optimum would have to compute all its numbers for `means`."""
        return self.profit if name == "profit" else None

    def _solved_policy(self, variables: tuple[str, ...]) -> SolvedPolicy:
        """The centre's Model has the one variable k, which is the level."""
        if variables == ("k",):
            return SolvedPolicy(variables, self.decisions, tuple(zip(range(len(self.states)))), self.choices)
        return SolvedPolicy(self.variables, self.decisions, self.states, self.choices)

    def _place(self, state: StateLike) -> int:
        return level_of(state, self._n, len(self.stationary) - 1)

    def _line(self) -> Line:
        on = np.concatenate([np.full(self._n + 1, -1), self.policy])
        groups = {"Group 1 only": on < 0, "asleep": on == 0, "serving": on > 0}
        return Line("jobs in the system", np.arange(len(on)), groups)

    def _switches(self) -> list[int]:
        """Return the j on either side of each switch of the policy."""
        runs = awake_runs(self.policy)
        sides = [j for first, _, _ in runs if first > 1 for j in (first - 1, first)]
        return sides + [j for _, last, _ in runs if last < len(self.policy) for j in (last, last + 1)]


def in_the_two_groups(totals: TotalReward, states: tuple[State, ...]) -> TotalReward:
    """Return a result of the centre's Model, whose one variable k counts all the jobs, with the states (i, j)."""
    described = functools.partial(_with_k_defined, totals) if totals._described else None
    restated = replace(totals, variables=("i", "j"), states=states, _described=described)
    if isinstance(restated, TotalOptimum):
        return replace(restated, description=restated._description.text)
    return restated


def _with_k_defined(totals: TotalReward) -> Description:
    description = totals._description
    if not re.search(r"\bk\b", description.text):
        return description
    return description._replace(text=f"{description.text}\nwhere k = i + j")


def in_the_level(center: DataCenter, written: Quantity) -> Quantity:
    """Return a quantity or a condition in the jobs i and j as one in k, their sum. It may be text."""
    if not isinstance(written, str):
        return in_the_jobs(written, center.n)
    if not re.search(r"\b[ij]\b", written):
        return written
    vocabulary, groups = bound_model_of(center.model()).vocabulary, sympy.symbols("i j", integer=True)
    _, expression = replace(vocabulary, variables=(*vocabulary.variables, *groups)).read_measure(written)
    return in_the_jobs(expression, center.n)
