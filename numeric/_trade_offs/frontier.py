"""The frontier between two means: the corners at which neither can fall without the other rising.

Charge the second mean at a price, beside the first. Each corner is optimal for an interval of prices, so the frontier
is the path along that price from 0 on. A policy that is optimal at one price alone lies between two corners, or is
beaten at an end, and the path passes over it. A ratio has a walk of its own, in `ratio_walk.py`.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import sympy

from numeric._arithmetic import (
    Arithmetic,
    Number,
    Precision,
    as_rational,
    brief,
    negated,
    quietly,
    warn_of,
)
from numeric._control import NeedsAStart, describe_given_policy
from numeric._criteria import Rewrite
from numeric._files import progress_bar
from numeric._means import Corner, Corners, UnboundedCorners, corners_of, needs_a_start, weighted_model
from numeric._parametric import Between, EndlessSwitches, PriceWalk, TooManyIntervals, read_ends
from numeric._qbd import CensoredMDP, given_for_the_unbounded, listing_of_a_table
from numeric._results import Choice, Description, Quantity, State, choices_in_words, states_in_words
from symbolic._input import InputError
from symbolic._mdp import BoundModel, InducedChain, Listing, listing_of

from .axes import Axis, read_axis
from .extent import Extent, extents_of
from .frontier_result import Frontier, FrontierPoint, PointMeans
from .points import point_of
from .ratio_walk import RatioWalk
from .sandwich import Probes
from .wanted_range import SAME_IN_DOUBLES, WantedRange, enclosure_of, prices_around


class _Found(NamedTuple):
    """A corner, with the values of the two axes as results show them."""

    values: tuple[Number, Number]
    states: tuple[State, ...]
    policy: tuple[Choice, ...]


def frontier_of(
    model: BoundModel,
    first: Quantity,
    second: Quantity,
    precision: Precision,
    between: Between | None,
    progress: bool,
    rewrite: Rewrite | None = None,
) -> Frontier:
    """Return the frontier of two means, for those values of the first that lie `between` two ends."""
    model.require_numbers()
    axes = x, y = read_axis(model, first, rewrite), read_axis(model, second, rewrite)
    if x.name == y.name:
        raise InputError(f"a frontier is between two different means, and both are {x.name}")
    wanted = WantedRange(
        *(None if end is None else Fraction(as_rational(end)) for end in read_ends(sympy.Symbol(x.name), between))
    )
    has_a_ratio = x.denominator is not None or y.denominator is not None
    with progress_bar("frontier", None, progress) as note_the_count:
        if has_a_ratio:
            found = _with_a_ratio(model, x, y, precision, note_the_count)
        else:
            found = _along_the_price(model, x, y, precision, wanted, note_the_count)

    watching = _watching(model, axes)
    points = tuple(_point(watching, axes, corner) for corner in _within(wanted, x, list(_without_repeats(found))))
    first_goal, second_goal = ("low" if axis.sign > 0 else "high" for axis in axes)
    is_straight = not has_a_ratio or (x.denominator is not None and y.denominator is not None)
    return Frontier((x.name, y.name), (first_goal, second_goal), points, is_straight)


def _along_the_price(
    model: BoundModel,
    x: Axis,
    y: Axis,
    precision: Precision,
    wanted: WantedRange,
    note_the_count: Callable[[int], None],
) -> list[_Found]:
    """Without a bound the mean that has no price must grow, so that the reward falls at the price 0 too."""
    order, low, high = 1, Fraction(0), None
    if model.declaration.unbounded is not None or wanted != (None, None):
        corners = corners_of(model, [x.numerator, y.numerator], precision)
        extents = extents_of(corners)
        if isinstance(corners, UnboundedCorners):
            _require_a_growing_mean(corners, x, y, extents, wanted)
            if not extents[0].growth:
                order, corners = -1, corners_of(model, [y.numerator, x.numerator], precision)
        low, high = prices_around(corners, int(order < 0), wanted if x.sign > 0 else -wanted, extents[0])

    free, charged = (x, y)[::order]
    price = sympy.Dummy("price")
    priced = weighted_model(model, [free.numerator, charged.numerator], [sympy.S.NegativeOne, -price])
    try:
        legs = PriceWalk(priced, price, precision).legs(low, high, note_the_count)
    except NeedsAStart:
        raise needs_a_start([x.numerator, y.numerator]) from None
    except EndlessSwitches:
        raise InputError(
            f"the frontier may have infinitely many corners with {x.name} in that range: give between a narrower one"
        ) from None
    except TooManyIntervals:
        raise InputError(
            f"the frontier has too many corners to keep their policies: give between a narrower range of {x.name}"
        ) from None
    warn_of(set().union(*(leg.path.concerns for leg in legs)))

    found = []
    for leg in legs:
        mdp = leg.path.mdp
        states = None if isinstance(mdp, CensoredMDP) else mdp.shown_states
        for interval in leg.intervals:
            first, second = (_shown(free, interval.intercept), _shown(charged, interval.slope))[::order]
            if states is None:
                found.append(_listed(model, listing_of_a_table(leg.table(interval.policy)), first, second))
            else:
                found.append(_Found((first, second), states, mdp.shown_choices(interval.policy)))
    return found[::order]


def _require_a_growing_mean(
    corners: UnboundedCorners, x: Axis, y: Axis, extents: list[Extent], wanted: WantedRange
) -> None:
    k, growths = corners.tail.variable, [extent.growth for extent in extents]
    if max(growths) <= 0 or min(growths) < 0:
        raise InputError(
            f"without a bound, {x.name} or {y.name} must get worse as {k} grows, and neither better: "
            f"otherwise a policy that lets {k} escape may be on the frontier"
        )
    if wanted == (None, None):
        raise InputError(
            f"{k} has no bound, so the frontier may have no end: give between (--between LOW:HIGH) a range of {x.name}"
        )


def _shown(axis: Axis, reward: Number) -> Number:
    """Return an axis's value, from the mean of the reward that holds it down."""
    return negated(reward) if axis.sign > 0 else reward


def _with_a_ratio(
    model: BoundModel, x: Axis, y: Axis, precision: Precision, note_the_count: Callable[[int], None]
) -> list[_Found]:
    ratio, other = (y, x) if x.denominator is None else (x, y)
    assert ratio.denominator is not None
    has_two_ratios = other.denominator is not None
    if other.denominator not in (None, ratio.denominator):
        raise InputError(f"{x.name} and {y.name} have different denominators, and no exact frontier: use one ratio")
    corners = corners_of(model, [ratio.numerator, other.numerator, ratio.denominator], precision)
    if isinstance(corners, UnboundedCorners):
        k = corners.tail.variable
        raise InputError(
            f"the frontier of the ratio {ratio.name} needs a bound on {k}, since its denominator is not proved to be "
            "the same under every stable policy: give one, or trade its numerator instead"
        )
    _require_a_positive_denominator(corners, ratio)
    probes = Probes(corners, note_the_count)

    def walk(arithmetic: Arithmetic) -> list[tuple[Corner, list[Number]]]:
        def values(corner: Corner) -> list[Number]:
            a, b, z = corner.means(arithmetic)
            quotients = a / z * ratio.sign, (b / z if has_two_ratios else b) * other.sign
            return list(map(arithmetic.round_checked, quotients))

        return [(corner, values(corner)) for corner in RatioWalk(probes, has_two_ratios, arithmetic).corners()]

    order = 1 if ratio is x else -1
    found = [_listed(model, corner.policy, *values[::order]) for corner, values in corners.decide(walk)[::order]]
    warn_of(corners.concerns)
    return found


def _require_a_positive_denominator(corners: Corners, ratio: Axis) -> None:
    least = extents_of(corners)[-1].low
    if least is not None and least > 0:
        return
    lowest = corners.best([0, 0, -1])
    value = corners.decide(lambda arithmetic: point_of(lowest, arithmetic)[-1])
    if value <= 0:
        raise InputError(
            f"{ratio.name} needs a denominator that is positive under every policy, "
            f"and one has {ratio.denominator} = {float(value):.6g}"
        )


def _listed(model: BoundModel, policy: Listing, first: Number, second: Number) -> _Found:
    declaration = model.declaration
    variables, decisions = (tuple(map(str, symbols)) for symbols in (declaration.states, declaration.decisions))
    states = states_in_words(declaration.labels, variables, tuple(policy.states or ()))
    return _Found((first, second), states, choices_in_words(declaration.labels, decisions, tuple(policy.choices)))


def _without_repeats(found: Iterable[_Found]) -> Iterator[_Found]:
    """Yield each point once. Policies that differ only in states that they never visit have the same means."""
    last = None
    for corner in found:
        if last is None or not all(map(_agree, last.values, corner.values)):
            last = corner
            yield corner


def _agree(value: Number, other: Number) -> bool:
    if isinstance(value, float):
        return bool(value == other or abs(value - other) <= SAME_IN_DOUBLES * abs(value))
    (least, most), (others_least, others_most) = enclosure_of(value), enclosure_of(other)
    return least <= others_most and others_least <= most


def _within(wanted: WantedRange, axis: Axis, found: list[_Found]) -> list[_Found]:
    sides = [wanted.side_of(corner.values[0]) for corner in found]
    if 0 in sides:
        return [corner for corner, side in zip(found, sides, strict=True) if not side]
    values = [corner.values[0] for corner in found]
    below = max((value for value, side in zip(values, sides, strict=True) if side < 0), default=None)
    above = min((value for value, side in zip(values, sides, strict=True) if side > 0), default=None)
    nearest = " and ".join(brief(value) for value in (below, above) if value is not None)
    verb = "is" if below is None or above is None else "are"
    raise InputError(f"no corner of the frontier has its {axis.name} in that range: the nearest {verb} at {nearest}")


def _point(model: BoundModel, axes: tuple[Axis, Axis], found: _Found) -> FrontierPoint:
    declaration = model.declaration
    return FrontierPoint(
        variables=tuple(map(str, declaration.states)),
        decisions=tuple(map(str, declaration.decisions)),
        states=found.states,
        policy=found.policy,
        means=PointMeans(zip((axis.name for axis in axes), found.values, strict=True)),
        unbounded=None if declaration.unbounded is None else declaration.unbounded.name,
        _labels=declaration.labels,
        _described=functools.partial(_describe, model, found.states, found.policy),
    )


def _watching(model: BoundModel, axes: tuple[Axis, Axis]) -> BoundModel:
    """A description passes over a decision that changes no rate, reward or measure. So each mean becomes a measure."""
    means = (mean for axis in axes for mean in (axis.numerator, axis.denominator) if mean is not None)
    measures = [*model.declaration.measures.values(), *(mean.measure for mean in means)]
    return replace(
        model,
        declaration=replace(model.declaration, measures={str(place): value for place, value in enumerate(measures)}),
    )


def _describe(model: BoundModel, states: tuple[State, ...], choices: tuple[Choice, ...]) -> Description:
    policy = listing_of(model.declaration, states, choices)
    if model.declaration.unbounded is None:
        return describe_given_policy(model, policy)
    return quietly(given_for_the_unbounded(InducedChain(model, policy)).solve, "float")._description
