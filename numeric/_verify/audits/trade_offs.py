"""Audits of `frontier`, and of the best policy for a product or a ratio. Each trades the profit against a measure."""

import functools
import itertools
from collections.abc import Iterator

from flint import fmpq

from numeric._results import Choice, State
from numeric._verify.claims import TooLarge
from numeric._verify.reference import ONE, ZERO, ListedChoices, Restated, best_mean, in_brief, relative_error

from .audit import Audit
from .ways import Findings, Way

_MOST_STATES = 40  # each edge of a frontier takes a direct optimum


class _Plane:
    """The loss, which is minus the profit, and the mean of one measure. Low values of both are good."""

    def __init__(self, model: Restated, name: str) -> None:
        self.name = name
        self.noise = model.noise
        self._model = model
        self._measure = model.declaration.measures[name]
        self._first = tuple(model.choices(state)[0] for state in model.states)
        self.least = functools.cache(self._least)

    def point(self, policy: ListedChoices) -> tuple[fmpq, fmpq]:
        chain = self._model.chain(policy)
        return -chain.mean(chain.rewards), chain.mean(self._model.values(self._measure, policy))

    def none_is_below(self, what: str, point: tuple[fmpq, fmpq], weights: tuple[fmpq, fmpq], way: Way) -> Findings:
        """Yield whether no policy has a lower weighted sum than a point, as far as the precision tells."""
        terms = [weight * mean for weight, mean in zip(weights, point, strict=True)]
        slack = (self.noise + relative_error(way.precision)) * sum(map(abs, terms), self.noise)
        least = self.least(*weights)
        yield (
            least >= sum(terms, ZERO) - slack,
            {"number": what, "given": in_brief(sum(terms, ZERO)), "expected": in_brief(least)},
        )

    def _least(self, of_the_loss: fmpq, of_the_measure: fmpq) -> fmpq:
        def reward(state: State, choice: Choice) -> fmpq:
            measured = self._model.value(self._measure, state, choice)
            return of_the_loss * self._model.outcome(state, choice).reward - of_the_measure * measured

        return -best_mean(self._model, self._first, reward)


def frontier(audit: Audit) -> Findings:
    for plane in _planes(audit):
        yield from audit.in_turn(_corners, f"the frontier of the profit and {plane.name}", plane)


def objectives(audit: Audit) -> Findings:
    """Shift both means so that each is at least 1."""
    for plane in _planes(audit):
        shifts = [int((1 - plane.least(*weights)).ceil()) for weights in ((ONE, ZERO), (ZERO, ONE))]
        for sign in "*/"[len(audit.restated.states) % 2] if audit.is_a_specimen else "*/":  # a specimen gets one
            objective = f"({shifts[0]} - profit) {sign} ({shifts[1]} + {plane.name})"
            yield from audit.in_turn(_optimum, f"minimize {objective}", plane, objective, shifts, sign == "*")


def _planes(audit: Audit) -> Iterator[_Plane]:
    """Yield that of the first measure that a policy can move."""
    model = audit.restated
    if len(model.states) > _MOST_STATES:
        raise TooLarge(f"checked only up to {_MOST_STATES} states")
    planes = (_Plane(model, name) for name in model.declaration.measures if name.isidentifier())
    movable = (plane for plane in planes if -plane.least(ZERO, -ONE) - plane.least(ZERO, ONE) > plane.noise)
    return itertools.islice(movable, 1)


def _corners(audit: Audit, way: Way, plane: _Plane) -> Findings:
    """Each point has its policy's means, the two ends are extreme, and no policy lies below an edge."""
    points = audit.ask.frontier(audit.model, "-profit", plane.name, way.precision).points
    corners = [plane.point(point.policy) for point in points]
    for point, (loss, mean) in zip(points, corners, strict=True):
        yield way.number("a corner's profit", point.means["profit"], -loss, plane.noise)
        yield way.number(f"a corner's {plane.name}", point.means[plane.name], mean, plane.noise)
    yield from plane.none_is_below("the first corner's loss", corners[0], (ONE, ZERO), way)
    yield from plane.none_is_below(f"the last corner's {plane.name}", corners[-1], (ZERO, ONE), way)
    slopes = []
    for left, right in itertools.pairwise(corners):
        run, fall = right[0] - left[0], left[1] - right[1]
        yield run > 0 and fall > 0, {"number": "one corner beats its neighbour in both means"}
        yield from plane.none_is_below("the weighted sum along an edge", left, (fall, run), way)
        slopes.append((fall, run))
    bends = (fall * next_run > next_fall * run for (fall, run), (next_fall, next_run) in itertools.pairwise(slopes))
    yield all(bends), {"number": "a point of the frontier is no corner"}


def _optimum(audit: Audit, way: Way, plane: _Plane, objective: str, shifts: list[int], is_a_product: bool) -> Findings:
    """A ratio is least if no policy is below its level line. A product is least at a corner of the frontier."""
    result = audit.ask.optimize(audit.model, way.precision, minimize=objective)

    def factors(point: tuple[fmpq, fmpq]) -> tuple[fmpq, fmpq]:
        return point[0] + shifts[0], point[1] + shifts[1]

    own = plane.point(result.policy)
    x, y = factors(own)
    yield way.number("its policy's objective", result.objective, x * y if is_a_product else x / y, plane.noise)
    if not is_a_product:
        yield from plane.none_is_below("the sum along the ratio's level line", own, (y, -x), way)
        return
    points = audit.ask.frontier(audit.model, "-profit", plane.name, audit.finest.precision).points
    least = min(x * y for x, y in (factors(plane.point(point.policy)) for point in points))
    yield way.number("the least product", result.objective, least, plane.noise)
