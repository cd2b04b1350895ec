"""Policy iteration for any model, on the potentials.

By Lemma 1, a choice gains over the current one what it adds to the reward rate and to Σ rate × (g(target) − g(state)).
Each decision rests on that, its own state's margin, and so is right however improbable or transient the state.

A better policy may split the chain. Any closed class with a changed state then earns more than before, so one is kept
and the other states are steered to it. The parts of the model that no choice leaves are solved first, each on its own.
The best profit is the same from every state just if theirs are equal, and no class elsewhere earns more.
"""

import contextlib
import hashlib
from typing import Any

import numpy as np

from numeric._arithmetic import UNKNOWN, Arithmetic, Doubles, Size, Undecided, Values
from symbolic._input import InputError
from symbolic._models import Choices, Declaration, ExactVector, Outcomes, Transitions, closed_classes, reached, space_of

from .conversion import numbers_of
from .solution import FlowSolution, size_of, solution_of


class NotSettledError(RuntimeError):
    """Policy iteration went round in a circle, which only a fault in sleepwake can cause. Please report it.

    Example:
        >>> import numeric
        >>> issubclass(numeric.NotSettledError, numeric.InputError)
        False
    """


def gains_over(solution: FlowSolution, choices: Choices, current: Outcomes) -> Values:
    """For each row of `choices`. Rates that do not change cancel exactly, before any rounding."""
    arithmetic, owners, offered = solution.arithmetic, choices.owners, choices.outcomes
    found = numbers_of(offered.rewards - current.rewards[owners], arithmetic)
    for rate, to, old_rate, old_to in zip(offered.rates, offered.targets, current.rates, current.targets, strict=True):
        stays, old = to == old_to[owners], old_rate[owners]
        for change, targets in ((rate - old.where(stays), to), (-old.where(~stays), old_to[owners])):
            if len(rows := np.flatnonzero((change.signs() != 0) & (targets != owners))):
                found[rows] = found[rows] + numbers_of(change[rows], arithmetic) * solution.rises(
                    owners[rows], targets[rows]
                )
    return found


class PolicySearch:
    """`chosen` has a row of `choices` for each state. It keeps its progress from one arithmetic for the next."""

    def __init__(self, declaration: Declaration) -> None:
        self.declaration, self.space = declaration, space_of(declaration)
        self.choices = choices = Choices(declaration, self.space)
        self.chosen, self._is_warm = choices.firsts.copy(), False
        self._hint: int | None = None
        self._rows, self._targets = choices.links
        self._parts = closed_classes(choices.owners[self._rows], self._targets, self.space.count)
        self._every_row = np.ones(len(choices.owners), dtype=bool)
        self._steer(self._parts >= 0, self._every_row)
        for part in np.unique(self._parts[self._parts >= 0]):
            self._keep_one_class(self._parts == part, self._parts == part, self._every_row)

    @property
    def size(self) -> Size:
        """That of the chain with every transition that any choice has."""
        outcomes, owners = self.choices.outcomes, self.choices.owners
        sources, targets = np.tile(owners, len(outcomes.rates)), np.concatenate([owners[:0], *outcomes.targets])
        rates = ExactVector.joined([ExactVector(owners[:0]), *outcomes.rates])
        return size_of(Transitions.of(self.space.array, sources, targets, rates, outcomes.rewards))

    def __call__(self, arithmetic: Arithmetic) -> FlowSolution:
        # Every arithmetic starts from the optimum in doubles: it is quick, and where optima tie, all then find one.
        if not self._is_warm and not isinstance(arithmetic, Doubles):
            with contextlib.suppress(Undecided), (doubles := Doubles()).active():
                self._solve(doubles)
        self._is_warm = True
        return self._solve(arithmetic)

    def _solve(self, arithmetic: Arithmetic) -> FlowSolution:
        first, *others = np.unique(self._parts[self._parts >= 0]).tolist()
        solution = self._improve(arithmetic, self._parts == first, first)
        for part in others:
            other = self._improve(arithmetic, self._parts == part, part)
            if arithmetic.sign(other.mean(other.transitions.rewards) - solution.mean(solution.transitions.rewards)):
                raise self._depends_on_the_start(first, part)
        return self._improve(arithmetic, self._parts < 0, first) if others or (self._parts < 0).any() else solution

    def _improve(self, arithmetic: Arithmetic, region: np.ndarray, part: int) -> FlowSolution:
        """Changes the decisions in `region` until none gains. Of tied choices it takes the first."""
        owners, seen = self.choices.owners, set()
        while True:
            solution = self._solved(arithmetic, part)
            gains = gains_over(solution, self.choices, self.choices.outcomes.at(self.chosen))
            signs = np.where(region[owners], arithmetic.signs(gains), -1)
            if not len(better := np.flatnonzero(signs == 1)):
                break
            better = better[np.lexsort((-arithmetic.magnitudes(gains[better]), owners[better]))]
            states, firsts = np.unique(owners[better], return_index=True)
            self.chosen[states] = better[firsts]
            self._mend(region, np.isin(np.arange(len(region)), states), self._every_row, part, is_a_gain=True)
            if (fingerprint := hashlib.sha256(self.chosen.tobytes()).digest()) in seen:
                raise (
                    Undecided if isinstance(arithmetic, Doubles) else NotSettledError("policy iteration did not settle")
                )
            seen.add(fingerprint)
            self._hint = solution.likeliest
            del solution, gains  # before the next takes as much memory
        if (signs == UNKNOWN).any():
            raise Undecided
        before, tied = self.chosen.copy(), np.flatnonzero(signs == 0)
        states, firsts = np.unique(owners[tied], return_index=True)
        self.chosen[states] = tied[firsts]
        if np.array_equal(before, self.chosen):
            return solution
        ends = closed_classes(*self._links(signs == 0), len(region)) >= 0
        self._mend(region, ends, signs == 0, part, is_a_gain=False)
        return self._solved(arithmetic, part)

    def _mend(self, region: np.ndarray, preferred: np.ndarray, usable: np.ndarray, part: int, is_a_gain: bool) -> None:
        """So that each closed part has one closed class, and no other state is in one."""
        if region[part]:
            self._keep_one_class(region, preferred, usable)
        elif is_a_gain and (strays := region & (self._classes() >= 0)).any():
            raise self._depends_on_the_start(int(np.argmax(strays)), part)
        else:
            self._steer(~region, usable)

    def _solved(self, arithmetic: Arithmetic, part: int) -> FlowSolution:
        """A link from each other closed class makes the chain one. Where their profits are equal, it changes no g."""
        transitions = Transitions.of_outcomes(self.space.array, self.choices.outcomes.at(self.chosen))
        if (self._parts[self._parts >= 0] != part).any():
            classes = self._classes()
            firsts = np.unique(classes[classes >= 0])
            others, kept = firsts[self._parts[firsts] != part], firsts[self._parts[firsts] == part]
            sources, targets = (
                np.append(transitions.sources, others),
                np.append(transitions.targets, np.repeat(kept, len(others))),
            )
            transitions = Transitions.of(
                transitions.states,
                sources,
                targets,
                ExactVector.joined([transitions.rates, ExactVector(others * 0 + 1)]),
                transitions.rewards,
            )
        return solution_of(transitions, arithmetic, self._hint)

    def _links(self, usable: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Sources and targets, under these rows or else under those that are chosen."""
        sources = self.choices.owners[self._rows]
        kept = self.chosen[sources] == self._rows if usable is None else usable[self._rows]
        return sources[kept], self._targets[kept]

    def _classes(self) -> np.ndarray:
        return closed_classes(*self._links(), self.space.count)

    def _keep_one_class(self, region: np.ndarray, preferred: np.ndarray, usable: np.ndarray) -> None:
        classes = np.where(region, self._classes(), -1)
        if len(np.unique(classes[classes >= 0])) > 1:
            self._steer(classes == classes[np.argmax(preferred & (classes >= 0))], usable, region)

    def _steer(self, goal: np.ndarray, usable: np.ndarray, region: Any = True) -> None:
        """Each state that does not lead to the goal takes its first choice that goes one step nearer."""
        leads, _ = reached(*self._links()[::-1], goal)
        if (lost := region & ~leads).any():
            _, nearer = reached(*self._links(usable)[::-1], leads)
            sources = self.choices.owners[self._rows]
            rows = np.sort(self._rows[lost[sources] & usable[self._rows] & (nearer[sources] == self._targets)])
            states, firsts = np.unique(self.choices.owners[rows], return_index=True)
            self.chosen[states] = rows[firsts]

    def _depends_on_the_start(self, *states: int) -> InputError:
        first, second = (tuple(self.space.array[state].tolist()) for state in states)
        return InputError(
            f"the best profit is not the same from every state: it differs between {first} and {second}; give "
            "the model a start"
        )
