"""The right answers of `frontier`, `minimize` and `maximize`, by trying every policy."""

import functools
import itertools
from fractions import Fraction

from promises import Answer

MOST_POLICIES = 130
_OTHER_KEYS = "variables decisions states policy profit stationary potentials means goal names goals points straight"


def has_few_policies(table):
    return len(list(itertools.islice(table.policies(), MOST_POLICIES + 1))) <= MOST_POLICIES


def mean_of(chain, name):
    sign, name = (-1, name[1:]) if name.startswith("-") else (1, name)
    return sign * Fraction(chain.profit if name == "profit" else chain.mean(chain.measure(name)))


@functools.lru_cache(maxsize=2)
def _chains(case):
    return [case.table.under(policy) for policy in case.table.policies()]


def points_of(chains, names):
    return {tuple(mean_of(chain, name) for name in names) for chain in chains}


def lower_left_corners(points):
    """Return the corners of the hull of some pairs at which neither can fall without the other rising."""
    corners = []
    for x, y in sorted(points):
        if corners and y >= corners[-1][1]:
            continue
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    return corners


def unbeaten_by_a_mixture(points):
    """Return (a/z, b) for each (a, b, z) that no mixture of two others matches or beats in both."""

    def is_matched(own):
        limit = own[0] / own[2]
        others = [(a - limit * z, b) for a, b, z in points if (a / z, b) != (limit, own[1])]
        within, beyond = ([other for other in others if (other[0] > 0) == side] for side in (False, True))
        mixtures = ((b * over - under * c) / (over - under) for under, b in within if under for over, c in beyond)
        return any(b <= own[1] for b in itertools.chain((b for _, b in within), mixtures))

    return sorted({(a / z, b) for a, b, z in points if not is_matched((a, b, z))})


def frontier(case, guide, names):
    corners = lower_left_corners(points_of(_chains(case), names))

    def are_the_corners(result, promise):
        owns = [tuple(mean_of(case.table.under(list(point.policy)), name) for name in names) for point in result.points]
        for point, own in zip(result.points, owns, strict=True):
            promise.hold([point.means[name] for name in names], list(own), "a point's means")
        if promise.precision == "exact":
            assert owns == corners
            return
        for some, others in ((owns, corners), (corners, owns)):  # those that agree in their digits are listed once
            assert all(any(all(map(_is_near, one, other)) for other in others) for one in some), f"{owns}, {corners}"

    return Answer({"straight": True}, in_json=dict.fromkeys(_OTHER_KEYS.split(), ...), checks=(are_the_corners,))


def _is_near(value, other):
    return abs(value - other) <= abs(other) / 10**9


def objective(case, guide, names, function, sense):
    values = [function(*point) for point in points_of(_chains(case), names)]
    best = max(values) if sense > 0 else min(values)

    def is_reached(result, promise):
        chain = case.table.under(list(result.policy))
        promise.hold(result.objective, function(*(mean_of(chain, name) for name in names)), "its policy's objective")
        promise.hold(result.profit, mean_of(chain, "profit"), "its policy's profit")

    others = dict.fromkeys(_OTHER_KEYS.split(), ...)
    return Answer({"objective": best}, in_json=others, printed=[best], checks=(is_reached,))


def no_frontier(case, message):
    has_several_classes = any(len(chain.classes) > 1 for chain in _chains(case))
    return "give the model a start" in message and case.declared.start is None and has_several_classes


def no_objective(case, message, names, function, sense):
    """A denominator is the last of the means. Lots must beat every corner at some simple share."""
    points = points_of(_chains(case), names)
    if "denominator" in message:
        return min(point[-1] for point in points) <= 0 <= max(point[-1] for point in points)
    if "draws lots" in message:
        best = max(sense * function(*point) for point in points)
        shares = [Fraction(1, 2), *(Fraction(1, 2**bits) for bits in range(2, 60, 3))]
        mixtures = (
            [x + share * (y - x) for x, y in zip(one, other, strict=True)]
            for share in shares
            for one, other in itertools.permutations(points, 2)
        )
        return any(sense * function(*mixture) > best for mixture in mixtures)
    return no_frontier(case, message)
