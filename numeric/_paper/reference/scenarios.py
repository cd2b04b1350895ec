"""Seeded random scenarios, the smallest first, so that the first counterexample is a small one."""

import itertools
import math
import random
from collections.abc import Iterator
from fractions import Fraction

from numeric._data_center import wake_prices
from symbolic._data_center import PARAMETERS, DataCenter, unwarned_center

_SIZES = {(1, 1): 20, (1, 2): 50, (2, 1): 14, (2, 2): 8, (1, 3): 3, (2, 3): 3, (3, 3): 1, (4, 7): 1}
SCENARIOS = sum(_SIZES.values())


def _scenario(values: str) -> dict[str, Fraction]:
    return dict(zip(PARAMETERS, map(Fraction, values.split()), strict=True))


NO_THRESHOLD = _scenario("1 2 2 1 1 3 4 1 2 1 1 5 1 3")
TIE = _scenario("1 1 1 1 1 1 2 1 1 0 0 0 0 3/2")
TIE_AT_A_LOW_PRICE = _scenario("1 2 4 2 1 3 8 2 1 0 0 0 3 24/7")
NO_HOLDING_COST = _scenario("1 2 1 2 1 1 2 1 1 0 0 1 0 0"), _scenario("2 3 3 1 1 1 2 1 1 1 0 0 1 0")
ALL_DIFFERENT = _scenario("2 3 31/10 7/5 3/5 11/10 17/10 1/7 9/8 1/9 2/11 1/13 5/17 12/5")
PAID_TO_WAKE = ALL_DIFFERENT | {"C1": Fraction(-1, 3)}
AUDITED = (ALL_DIFFERENT, PAID_TO_WAKE, NO_THRESHOLD, TIE)
IDLE = ALL_DIFFERENT | {"lam": Fraction(0)}
# Past the sizes at which doubles take over from balls, and at which they work in chunks.
LONG = ALL_DIFFERENT | {"n": Fraction(120), "m": Fraction(40), "lam": Fraction(182), "R": Fraction(3)}
VERY_LONG = LONG | {"n": Fraction(20_000), "m": Fraction(20_000), "lam": Fraction(32_000)}


def scenarios(seed: int, count: int) -> Iterator[DataCenter]:
    chance = random.Random(seed)
    sizes = [size for size, share in _SIZES.items() for _ in range(share)]
    for place in range(count):
        n, m = sizes[place * len(sizes) // count]
        center = unwarned_center(_draw(chance, n, beyond_assumptions=place % 7 == 6) | {"n": n, "m": m})
        yield (
            center if place % 7 == 6 else unwarned_center({**center.parameters, "R": _telling_price(center, chance)})
        )


def _draw(chance: random.Random, n: int, beyond_assumptions: bool) -> dict[str, int]:
    draw = chance.randint
    mu2, P2S, C21 = draw(1, 2), draw(1, 2), draw(0, 2)
    values = {
        "lam": draw(1, 4 * n),
        "mu1": mu2 + draw(0, 1),
        "mu2": mu2,
        "P1W": draw(1, 3),
        "P2S": P2S,
        "C21": C21,
    }
    # R_L ≥ 0 takes dear energy, and a threshold fails where transfers cost more than waiting.
    values |= {
        "P2W": P2S + draw(1, 6),
        "C1": draw(1, 4),
        "C22": C21 + draw(0, 1),
        "C3": draw(0, 8),
        "C4": draw(0, 4),
    }
    if beyond_assumptions:
        values |= {"mu2": draw(1, 4), "C21": draw(0, 5), "C1": draw(-2, 2)}
    return values | {"R": draw(0, 9)}


def _telling_price(center: DataCenter, chance: random.Random) -> Fraction:
    """A simple price between two wake prices, where the optimum is neither on nor off, if there is one."""
    try:
        ends = sorted({max(price, 0) for price in wake_prices(center, "exact").wake_prices})
    except Exception:  # the claims about wake prices will meet it too, and report it with its scenario
        return center.parameters["R"]
    if len(ends) == 1:
        return center.parameters["R"]
    low, high = chance.choice(list(itertools.pairwise(ends)))
    candidates = (Fraction(math.floor(low * denominator) + 1, denominator) for denominator in itertools.count(1))
    return next(price for price in candidates if price < high)
