"""The bound by differences, against the advantages of a few thousand groups in doubles."""

import flint
import numpy as np

from numeric._qbd.slow_exits import SlowExits


def test_what_the_differences_certify_is_never_positive():
    random, certified = np.random.default_rng(0), 0
    for _ in range(600):
        G = random.dirichlet(np.ones(3) / 3, size=3) * random.uniform(0.9, 1, size=(3, 1))
        w, c = 100 * random.normal(size=3), random.normal(size=3)
        coefficients = [*(10 * random.normal(size=random.integers(3))), -random.exponential(0.1)]
        ranges = [(flint.arb(min(*w, 0)), flint.arb(max(*w, 0)))] * 3
        exits = SlowExits(flint.arb_mat(G.tolist()), list(map(flint.arb, w)), ranges, steps=2)
        numbers = exits.must_not_be_positive(flint.arb_poly(coefficients), flint.arb_mat([c.tolist()]))
        if all(number <= 0 for number in numbers):
            certified += 1
            for polynomial in np.polyval(coefficients[::-1], np.arange(2_000)):
                assert polynomial + c @ w <= 0
                w = G @ w
    assert certified >= 10
