"""A cost that is written in the price moves with it."""

from fractions import Fraction

import numeric
import oracle
from symbolic import PARAMETERS, DataCenter


def test_each_interval_has_the_profit_of_its_policy():
    center = DataCenter(oracle.SMALL | {"C4": PARAMETERS["R"] / 5})
    intervals = numeric.prices(center, "exact").intervals
    assert len(intervals) > 1
    for interval in intervals:
        price = interval.low + 1 if interval.high is None else interval.high
        decisions = [d for (d,) in interval.policy[oracle.SMALL["n"] + 1 :]]
        expected = oracle.profit(oracle.SMALL | {"R": price, "C4": Fraction(price, 5)}, decisions)
        assert interval.slope * price + interval.intercept == expected
