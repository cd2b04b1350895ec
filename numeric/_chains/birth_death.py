"""The numbers of any birth-death chain, in linear time.

π comes from the weights ξ_k = ξ_{k−1} λ_{k−1} / ν_k. One pass up the levels and one down give the passages of `steps`
across every cut, hence each g(k−1) − g(k), and the potentials are the running sum of those.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from numeric._arithmetic import Arithmetic, Number, Precision, Size, Values, Vector, brief, settle, shown
from numeric._files import Block, Result, Table, sample_note, sampled
from symbolic._chains import ChainDescription
from symbolic._formula import require_numbers
from symbolic._input import Value

from . import compiled


@dataclass(frozen=True, eq=False, repr=False)
class ChainEvaluation(Result):
    """A birth-death chain of your own, as `evaluate` gives it.

    Attributes:
        profit: The long-run average reward η.
        stationary, potentials: π and g from level 0, with g(0) = 1.
        realization_factors: g(k−1) − g(k) from level 1.
        blocking, throughput, mean_jobs: The probability of the top level, the mean death rate, and the mean level.
        response_time: The mean stay, by Little's law.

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
    response_time: Number

    def _blocks(self) -> list[Block]:
        def row(k: int) -> list[str]:
            factor = brief(self.realization_factors[k - 1]) if k else ""
            return [str(k), brief(self.stationary[k]), brief(self.potentials[k]), factor]

        means = ("profit", "blocking", "throughput", "mean_jobs", "response_time")
        return [
            Table((), [(name.replace("_", " "), shown(getattr(self, name))) for name in means]),
            Table(("level", "π", "g", "G"), sampled(len(self.stationary), row)),
            *sample_note(len(self.stationary), "levels"),
        ]


def evaluate_chain(chain: ChainDescription, precision: Precision) -> ChainEvaluation:
    births, deaths, rewards = lists = chain.lists()
    require_numbers((*births, *deaths, *rewards))
    size = Size.of(chain.top, (*births, *deaths))
    return settle(lambda arithmetic: _evaluation(lists, arithmetic), precision, size)


def _evaluation(lists: Sequence[Sequence[Value]], arithmetic: Arithmetic) -> ChainEvaluation:
    total, numbers = arithmetic.total, arithmetic.numbers
    births, deaths, rewards = map(numbers, lists)
    zero, one = numbers([0]), numbers([1])

    def passages(rewards: Values, back: Values, forward: Values) -> list[Values]:
        return arithmetic.scans(compiled.passage, [(0, 1), (0, rewards)], arithmetic.join(zero, back[:-1]), forward)

    # A reward that every level shares drops out of G. Left in, it would cost digits.
    varying = numbers([reward - lists[2][0] for reward in lists[2]])
    time_up, reward_up = passages(varying[:-1], deaths, births)
    time_down, reward_down = (each[::-1] for each in passages(varying[:0:-1], births[::-1], deaths[::-1]))
    factors = arithmetic.apply(compiled.realization_factor, time_up, time_down, reward_up, reward_down)
    weights = arithmetic.join(one, weights_after(arithmetic, 1, births, deaths))
    stationary = weights / total(weights)
    throughput, mean_jobs = total(stationary[1:], deaths), total(stationary, np.arange(len(stationary)))
    return ChainEvaluation(
        profit=arithmetic.publish(total(stationary, rewards)),
        stationary=arithmetic.publish_all(stationary),
        potentials=arithmetic.publish_all(arithmetic.join(one, potentials_after(arithmetic, 1, factors))),
        realization_factors=arithmetic.publish_all(factors),
        blocking=arithmetic.publish(stationary[-1]),
        throughput=arithmetic.publish(throughput),
        mean_jobs=arithmetic.publish(mean_jobs),
        response_time=arithmetic.publish(mean_jobs / throughput),
    )


def weights_after(arithmetic: Arithmetic, start: Values, births: Values, deaths: Values) -> Values:
    return arithmetic.scans(compiled.weight, [(start, 0)], births, deaths)[0]


def potentials_after(arithmetic: Arithmetic, start: Values, factors: Values) -> Values:
    return arithmetic.scans(compiled.potential, [(start, factors)])[0]
