"""The identities of the data centre's results: the balance of each cut, the means, and the Poisson equation.

They go through the levels a chunk at a time, so that millions of them cost little time and no memory.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from numeric._arithmetic import as_double, as_doubles, thresholds
from numeric._results import SelfCheck, Terms, dot, self_check
from symbolic._data_center import State

from . import measures
from .solver import CenterSolution

_RANGE = 1e45  # of the parameters, so that no product of them leaves the range of doubles
_HIDDEN = Terms(0.0, 1e-100)  # the tolerance of this covers what a probability that came as 0 hides in a flow or a mean


def check_numbers(solution: CenterSolution, numbers: Mapping[str, Any], is_optimum: bool = False) -> None:
    """Hold the numbers that were published of a solution, each under its name, against the paper's model."""
    if numbers.keys() <= {"policy", "c"}:  # neither comes from the law
        return
    exact = solution.solver.scenario.values
    parameters = {name: as_double(value) for name, value in exact.items()}
    if all(1 / _RANGE < abs(value) < _RANGE or exact[name] == 0 for name, value in parameters.items()):
        with self_check(solution.solver.arithmetic) as check:
            _Identities(solution, parameters, numbers, check).require_all(is_optimum)


class _Identities:
    def __init__(
        self,
        solution: CenterSolution,
        parameters: Mapping[str, float],
        numbers: Mapping[str, Any],
        check: SelfCheck,
    ) -> None:
        self._solution = solution
        self._parameters = parameters
        self._numbers = numbers
        self._check = check
        self._known: dict[measures.Affine, list[tuple[str | None, float, float]]] = {}
        self._n, self._top = solution.solver.n, solution.solver.n + solution.solver.m
        self._law = as_doubles(numbers["stationary"] if "stationary" in numbers else solution.stationary())

    def require_all(self, is_optimum: bool) -> None:
        check, numbers = self._check, self._numbers
        check.is_a_law(self._law)
        mean_state = self._balanced_mean_state()
        for name in numbers.keys() & measures.BY_NAME.keys() - {"c"}:
            expected = self._measure(measures.BY_NAME[name], mean_state)
            check.equals(f"the mean of {name} is not π times it", as_double(numbers[name]), expected + _HIDDEN)

        profit = self._measure(measures.BY_NAME["profit"], mean_state) + _HIDDEN
        if "potentials" in numbers:
            g = check.entries(as_doubles(numbers["potentials"]))
            self._require_the_poisson_equation(profit, g[:-1] - g[1:])
        if "realization_factors" in numbers:
            self._require_the_poisson_equation(profit, check.entries(as_doubles(numbers["realization_factors"])))
        if "margins" in numbers:
            margins = as_doubles(numbers["margins"])
            self._require_the_poisson_equation(profit, check.entries(margins) - self._c)
            if is_optimum and self._solution.solver.scenario.waking_sign >= 0:
                losses = np.where(self._solution.decisions > 0, -margins, margins)
                check.is_not_positive("the policy does not follow its margins", Terms(losses, 0.0))

    def _balanced_mean_state(self) -> State:
        """Require that the flows across each cut are equal. Return the mean state, which gives every mean."""
        law, totals = self._law, np.zeros(len(State._fields))
        for levels, states in self._chunks(1):
            here = law[levels]
            up = law[levels.start - 1 : levels.stop - 1] * self._parameters["lam"]
            down = here * self._deaths(states)
            self._check.is_zero("the stationary law does not balance", Terms(up - down, up + down + _HIDDEN.size))
            totals += [dot(here, field) if isinstance(field, np.ndarray) else here.sum() * field for field in states]
        return State(*totals.tolist())

    def _require_the_poisson_equation(self, profit: Terms, factors: Terms) -> None:
        """`factors` has g(k − 1) − g(k) for each level k from some one on."""
        first = self._top + 1 - np.size(factors.value)
        for levels, states in self._chunks(first):
            start, stop = levels.start - first, levels.stop - first
            excess = self._measure(measures.BY_NAME["profit"], states) - profit
            excess += Terms.of(self._deaths(states)) * factors[start:stop]
            if levels.stop <= self._top:  # no job arrives at the top
                excess -= Terms.of(self._parameters["lam"]) * factors[start + 1 : stop + 1]
            self._check.is_zero("the potentials do not solve the Poisson equation", excess)

    def _chunks(self, first: int) -> Iterator[tuple[slice, State]]:
        """Yield runs of levels from this one on, each with its states. The top level comes alone."""
        n, top, chunk = self._n, self._top, thresholds().chunk
        for start in range(first, n + 1, chunk):
            i = np.arange(start, min(start + chunk, n + 1), dtype=float)
            yield slice(start, start + len(i)), State(i, 0, 0, 0, 0, 0)
        for start in [*range(n + 1, top, chunk), top]:
            stop = top + 1 if start == top else min(start + chunk, top)
            j = np.arange(start - n, stop - n, dtype=float)
            on = self._solution.decisions[start - n - 1 : stop - n - 1].astype(float)
            yield slice(start, stop), State(n, j, on, np.minimum(on, j), 1, int(start == top))

    def _deaths(self, states: State) -> np.ndarray:
        rates = self._coefficients(measures.service_rate)
        return np.asarray(sum(rate * getattr(states, field or "") for field, rate, _ in rates))

    def _measure(self, measure: measures.Affine, states: State) -> Terms:
        """No field of a state is negative. Those that are no arrays go first, which saves operations on arrays."""
        terms = [(getattr(states, field) if field else 1, *rest) for field, *rest in self._coefficients(measure)]
        terms.sort(key=lambda term: isinstance(term[0], np.ndarray))
        return Terms(sum(count * value for count, value, _ in terms), sum(count * size for count, _, size in terms))

    def _coefficients(self, measure: measures.Affine) -> list[tuple[str | None, float, float]]:
        if measure not in self._known:
            self._known[measure] = _sized_coefficients(self._parameters, measure)
        return self._known[measure]

    @property
    def _c(self) -> Terms:
        return self._measure(measures.BY_NAME["c"], State(0, 0, 0, 0, 0, 0))


def _sized_coefficients(
    parameters: Mapping[str, float], measure: measures.Affine
) -> list[tuple[str | None, float, float]]:
    """Return each field with its coefficient, and the sum of the sizes of that one's terms."""
    sums: dict[str | None, tuple[float, float]] = {}
    for field, term in measure.monomials(parameters):
        value, size = sums.get(field, (0.0, 0.0))
        sums[field] = value + term, size + abs(term)
    return [(field, value, size) for field, (value, size) in sums.items()]
