"""The numbers of any birth-death chain, in linear time.

π comes from the weights ξ_k = ξ_{k−1} λ_{k−1} / ν_k. One pass up the levels and one down give the passages of `steps`
across every cut, hence each g(k−1) − g(k), and the potentials are the running sum of those.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from numeric._arithmetic import (
    MAX_EXACT_LEVELS,
    Arithmetic,
    Doubles,
    Number,
    Operand,
    Size,
    Values,
    Vector,
    as_double,
    as_doubles,
    brief,
    shown,
    with_compounded_rounding,
)
from numeric._results import (
    Block,
    Choice,
    Line,
    LongRun,
    Problem,
    SelfCheck,
    State,
    Table,
    Terms,
    birth_death_jumps,
    drift,
    expectation,
    self_check,
    shortened,
)
from symbolic._derive import ChainDescription, Decimals, expressions_in
from symbolic._formula import require_numbers
from symbolic._input import Value

from . import recurrences


@dataclass(frozen=True, eq=False, repr=False)
class ChainEvaluation(LongRun):
    """A birth-death chain of your own, as `evaluate` gives it.

    Attributes:
        profit: The long-run average reward η.
        stationary, potentials: π and g from level 0, with g(0) = 1.
        realization_factors: g(k−1) − g(k) from level 1.
        blocking, throughput, mean_jobs: The probability of the top level, the mean death rate, and the mean level.
        response_time: The mean stay, by Little's law. It is None if nobody comes.
        variables, decisions, states, choices, means: As in a `ModelEvaluation`. The one variable is the level.

    Example:
        >>> import numeric
        >>> from symbolic import BirthDeath
        >>> numeric.evaluate(BirthDeath([1, 1], [1, 2], [0, 1, 2]), precision="exact").profit
        Fraction(4, 5)
    """

    profit: Number
    stationary: Vector
    potentials: Vector
    realization_factors: Vector
    blocking: Number
    throughput: Number
    mean_jobs: Number
    response_time: Number | None

    @property
    def variables(self) -> tuple[str, ...]:
        """Just the level."""
        return ("level",)

    @property
    def decisions(self) -> tuple[str, ...]:
        """None."""
        return ()

    @functools.cached_property
    def states(self) -> tuple[State, ...]:
        """Each level, as a tuple."""
        return tuple(zip(range(len(self.stationary))))

    @property
    def choices(self) -> tuple[Choice, ...]:
        """An empty one for each state."""
        return ((),) * len(self.stationary)

    @property
    def means(self) -> Mapping[str, Number]:
        """The blocking, the throughput and the mean jobs, by name."""
        return {name: getattr(self, name) for name in ("blocking", "throughput", "mean_jobs")}

    def _line(self) -> Line:
        return Line("jobs in the system", np.arange(len(self.stationary)), {})

    def _blocks(self) -> list[Block]:
        def row(k: int) -> list[str]:
            factor = brief(self.realization_factors[k - 1]) if k else ""
            return [str(k), brief(self.stationary[k]), brief(self.potentials[k]), factor]

        means = ("profit", "blocking", "throughput", "mean_jobs", "response_time")
        headline = Table((), [(name.replace("_", " "), shown(getattr(self, name))) for name in means])
        return [headline, *shortened(("level", "π", "g", "G"), len(self.stationary), row, "levels")]


class BirthDeathProblem(Problem[ChainEvaluation]):
    """A chain whose rates are listed. Doubles stay doubles, and are read as decimals only if that is needed."""

    def __init__(self, chain: ChainDescription) -> None:
        self._lists = births, deaths, _ = chain.lists()
        require_numbers(value for part in self._lists for value in expressions_in(part))
        self.size = Size.of(chain.top, (*births[:MAX_EXACT_LEVELS], *deaths[:MAX_EXACT_LEVELS]))

    def result(self, arithmetic: Arithmetic) -> ChainEvaluation:
        return _evaluation(self._lists, arithmetic)


class ChainSolution:
    """The births and the deaths are vectors of one length, and the rewards one longer."""

    def __init__(self, arithmetic: Arithmetic, births: Values, deaths: Values) -> None:
        self._arithmetic, self._births, self._deaths = arithmetic, births, deaths
        # The chain ends up in the levels up to its first birth rate of 0.
        self._last = int(np.argmin(np.append(arithmetic.sure_signs(births), 0)))
        weights = arithmetic.numbers([1])
        if self._last:
            weights = arithmetic.join(weights, weights_after(arithmetic, 1, births[: self._last], deaths[: self._last]))
        weights = with_compounded_rounding(weights)
        self.stationary = arithmetic.join(
            weights / arithmetic.total(weights), deaths[self._last :] * np.zeros(len(deaths) - self._last, dtype=int)
        )

    def factors(self, rewards: Values) -> Values:
        """g(k−1) − g(k). A reward that every level shares drops out of these, and costs digits if left in."""
        arithmetic, last, births, deaths = self._arithmetic, self._last, self._births, self._deaths
        parts = []
        if last:
            time_up, reward_up = self._passages(rewards[:last], deaths[: last - 1], births[:last])
            time_down, reward_down = self._down(rewards[1 : last + 1], births[1:last], deaths[:last])
            parts.append(arithmetic.apply(recurrences.realization_factor, time_up, time_down, reward_up, reward_down))
        if last < len(births):
            down = self._down(rewards[last + 1 :], births[last + 1 :], deaths[last:])
            parts.append(
                arithmetic.apply(recurrences.transient_factor, arithmetic.total(self.stationary, rewards), *down)
            )
        return arithmetic.join(*parts)

    def potentials(self, factors: Values) -> Values:
        return self._arithmetic.join(self._arithmetic.numbers([1]), potentials_after(self._arithmetic, 1, factors))

    def _passages(self, rewards: Values, back: Values, forward: Values) -> list[Values]:
        back = self._arithmetic.join(self._arithmetic.numbers([0]), back)
        return self._arithmetic.scans(recurrences.passage, [(0, 1), (0, rewards)], back, forward)

    def _down(self, rewards: Values, births: Values, deaths: Values) -> list[Values]:
        return [passages[::-1] for passages in self._passages(rewards[::-1], births[::-1], deaths[::-1])]


def _evaluation(lists: Sequence[Sequence[Value]], arithmetic: Arithmetic) -> ChainEvaluation:
    births, deaths, rewards = map(arithmetic.numbers, lists)
    solution, total = ChainSolution(arithmetic, births, deaths), arithmetic.total
    if isinstance(lists[2], Decimals) and isinstance(arithmetic, Doubles):
        is_first = np.array(lists[2].doubles) == lists[2].doubles[0]
        varying = arithmetic.where(is_first, arithmetic.number(0), rewards - rewards[0])
    else:
        first = lists[2][0]
        varying = arithmetic.numbers([reward - first for reward in lists[2]])
    stationary, factors = solution.stationary, solution.factors(varying)
    throughput, mean_jobs = total(stationary[1:], deaths), total(stationary, np.arange(len(stationary)))
    evaluation = ChainEvaluation(
        profit=arithmetic.round_checked(total(stationary, rewards)),
        stationary=arithmetic.round_all_checked(stationary),
        potentials=arithmetic.round_all_checked(solution.potentials(factors)),
        realization_factors=arithmetic.round_all_checked(factors),
        blocking=arithmetic.round_checked(stationary[-1]),
        throughput=arithmetic.round_checked(throughput),
        mean_jobs=arithmetic.round_checked(mean_jobs),
        response_time=arithmetic.round_checked(mean_jobs / throughput) if lists[0][0] != 0 else None,
    )
    with self_check(arithmetic) as check:
        _check_an_evaluation(check, evaluation, *map(as_doubles, (births, deaths, rewards)))
    return evaluation


def _check_an_evaluation(
    check: SelfCheck, evaluation: ChainEvaluation, births: np.ndarray, deaths: np.ndarray, rewards: np.ndarray
) -> None:
    law, jumps = as_doubles(evaluation.stationary), birth_death_jumps(births, deaths)
    check.is_stationary(law, jumps)
    measures = {"profit": rewards, "throughput": np.append(0, deaths), "mean_jobs": np.arange(len(law), dtype=float)}
    for name, values in measures.items():
        mean = as_double(getattr(evaluation, name))
        check.equals(f"the mean of {name} is not π times it", mean, expectation(law, values))

    g = check.entries(as_doubles(evaluation.potentials))
    excess = Terms.of(rewards) + drift(g, jumps) - Terms.of(as_double(evaluation.profit))
    check.is_zero("the potentials do not solve the Poisson equation", excess)
    factors = check.entries(as_doubles(evaluation.realization_factors))
    check.is_zero("a realization factor is not the step of the potentials", g[:-1] - g[1:] - factors)


def weights_after(arithmetic: Arithmetic, start: Operand, births: Values, deaths: Values) -> Values:
    return arithmetic.scans(recurrences.weight, [(start, 0)], births, deaths)[0]


def potentials_after(arithmetic: Arithmetic, start: Operand, factors: Values) -> Values:
    return arithmetic.scans(recurrences.potential, [(start, factors)])[0]
