"""The states and arrows of a chain that a diagram shows, on a grid. Dots stand for the states between.

Each variable has its *slots*: a value that is shown, or a gap. The level's slots are the columns, and each combination
of the other variables' slots is a row. Every arrow out of a state that is shown is there, and so are those that come to
it from nearby. An end that is not shown lies at the dots of its gap.
"""

import bisect
import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._mdp import Labels

from .source import MOST_ARROWS, MOST_STATES, Axis, Rates, Source, State, too_large

_FEW_LEVELS, _FEW_PHASES = 9, 5  # so many values are all shown, if there is room
_LONGEST_SHOWN_STEP = 4
_MOST_LONG_VARIABLES = 3


class _Detail(NamedTuple):
    """How much of a variable is shown beside its changes."""

    past_a_step: int = 0  # the first values: as many as its longest step, and these more
    beside: tuple[int, ...] = ()  # each change
    whole: int = 0  # so many values are all shown


_DETAILS = (  # of the level, and of the other variables
    (_Detail(2, (-1, 1), _FEW_LEVELS), _Detail(1, (-1, 1), _FEW_PHASES)),
    (_Detail(1, (-1, 1), _FEW_PHASES), _Detail(1, (1,), _FEW_PHASES)),
    (_Detail(1, (1,)), _Detail(1, (1,))),
    (_Detail(1), _Detail(1)),
    (_Detail(), _Detail()),
)


class Cell(NamedTuple):
    column: int
    row: int


class Transition(NamedTuple):
    """`far_end` is an end at the dots which a reader could not guess."""

    source: State
    target: State
    rate: sympy.Expr
    start: Cell
    end: Cell
    far_end: State | None = None


@dataclass(frozen=True)
class Excerpt:
    """The states are by their names.

    Attributes:
        level: The place in a state of the variable that goes from left to right; None if the rest is not its row.
        dots: For each gap, whether it runs across and whether it runs down.
        orderings: What is assumed of the sizes, and cannot be seen from the order of the states.
        is_irregular: Whether the dots hide rates that follow no pattern.
        is_spare: Whether it lacks the neighbours of the changes, which show how the pattern goes on.
    """

    variables: tuple[str, ...]
    labels: Labels
    is_discrete: bool
    level: int | None
    states: dict[Cell, State]
    dots: dict[Cell, tuple[bool, bool]]
    transitions: tuple[Transition, ...]
    orderings: tuple[Boolean, ...]
    is_irregular: bool
    is_spare: bool


def excerpts_of(source: Source, level: str | None = None) -> list[Excerpt]:
    """Return some excerpts, from the fullest to the sparest. `level` may name the variable that goes across."""
    axes = source.axes
    if any(len(axis.changes) > MOST_STATES for axis in axes):
        raise too_large(f"more, since its rates change at over {MOST_STATES} values of one variable")
    if sum(axis.count is None or axis.count > _FEW_PHASES for axis in axes) > _MOST_LONG_VARIABLES:
        raise too_large(f"more, since dots cannot stand for over {_MOST_LONG_VARIABLES} long variables")
    across = _level_of(source, level)
    rates = functools.cache(source.rates)
    steps = _longest_steps(source, _few_states(source, [axis.changes for axis in axes]), rates)
    plans = [
        [_shown(axis, details[place != across], steps[place]) for place, axis in enumerate(axes)]
        for details in _DETAILS
    ]
    excerpts: list[Excerpt] = []
    for place in (place for place in reversed(range(len(plans))) if plans[place] not in plans[:place]):
        try:
            excerpts.insert(0, _Grid(source, across, plans[place], rates).excerpt(not _DETAILS[place][0].beside))
        except _TooLarge as excess:
            if not excerpts:
                raise too_large(str(excess)) from None
            break
    return excerpts


class _TooLarge(Exception):
    pass


def _few_states(source: Source, values: Sequence[Sequence[sympy.Expr]]) -> list[State]:
    states = source.states_among(values)
    if len(states) > MOST_STATES:
        raise too_large(f"{len(states):,} states")
    return states


def _level_of(source: Source, declared: str | None) -> int:
    """Return the place of the variable that goes across: one without a bound, or the first that is long."""
    axes, names = source.axes, source.variables
    if declared in names and len(names) == len(axes):
        return names.index(declared)

    def merit(place: int) -> tuple[bool, bool, int]:
        count = axes[place].count
        return axes[place].is_endless, names[place] not in source.labels, min(count or _FEW_LEVELS, _FEW_LEVELS)

    return max(range(len(axes)), key=merit)


def _shown(axis: Axis, detail: _Detail, step: int) -> list[sympy.Expr]:
    """Return the changes of an axis, with some values beside them. No gap hides just one."""
    first = axis.changes[0]
    if axis.count is not None and axis.count <= detail.whole:
        return axis.beside(first, range(axis.count))
    values = [*axis.changes, *axis.beside(first, range(step + detail.past_a_step if detail.past_a_step else 0))]
    values += [value for change in axis.changes for value in axis.beside(change, detail.beside)]
    if axis.is_endless and detail.past_a_step:  # one of the levels that repeat
        values += axis.beside(axis.changes[-1], [1])
    sizes = set(map(axis.size, values))
    between = [axis.beside(value, [1, 2]) for value in values]
    return axis.in_order([*values, *(pair[0] for pair in between if len(pair) == 2 and axis.size(pair[1]) in sizes)])


def _step(source: State, target: State) -> State:
    return tuple(new - old for old, new in zip(source, target, strict=True))


def _shifts(moves: Iterable[tuple[State, State]]) -> set[State]:
    """Return the steps that recur. A jump to a fixed state makes another step from each state."""
    targets = defaultdict(list)
    for source, target in moves:
        targets[_step(source, target)].append(target)
    return {
        step
        for step, reached in targets.items()
        if all(
            part == 0 or len(set(values)) > 1 for part, *values in zip(step, *reached, strict=True) if abs(part) != 1
        )
    }


def _widened(source: Source, values: Sequence[Iterable[sympy.Expr]]) -> list[list[sympy.Expr]]:
    pairs = zip(source.axes, values, strict=True)
    return [axis.in_order(near for value in some for near in axis.beside(value, (-1, 0, 1))) for axis, some in pairs]


def _longest_steps(source: Source, states: list[State], rates: Callable[[State], Rates]) -> list[int]:
    """Return the longest step of each variable that is short enough to be shown whole."""
    near = source.states_among(_widened(source, list(map(set, zip(*states, strict=True)))))[: 4 * MOST_STATES]
    steps = _shifts((state, target) for state in near for target in rates(state))
    lengths = [[abs(step[place]) for step in steps if step[place].is_Integer] for place in range(len(source.axes))]
    return [int(max([1, *(length for length in some if length <= _LONGEST_SHOWN_STEP)])) for some in lengths]


class _Grid:
    def __init__(
        self, source: Source, across: int, shown: list[list[sympy.Expr]], rates: Callable[[State], Rates]
    ) -> None:
        self._source, self._across, self._shown, self._rates = source, across, shown, rates
        self._sizes = [list(map(axis.size, values)) for axis, values in zip(source.axes, shown, strict=True)]
        self._states = source.states_among(shown)
        if len(self._states) > MOST_STATES:
            raise _TooLarge(f"{len(self._states):,} states")

    def excerpt(self, is_spare: bool) -> Excerpt:
        source, shown = self._source, set(self._states)
        near = [state for state in source.states_among(_widened(source, self._shown)) if state not in shown]
        moves = list(itertools.islice(self._moves(near), MOST_ARROWS + 1))
        if len(moves) > MOST_ARROWS:
            raise _TooLarge("more arrows")
        slots = {
            state: self._slots(state) for state in (*self._states, *near, *(end for move in moves for end in move[:2]))
        }
        down = self._down(slots.keys())
        cells = self._cells(slots, down)
        columns, rows = map(set, zip(*(cells[state] for state in self._states), strict=True))
        gaps = sorted({cell for state, cell in cells.items() if state not in shown})
        whole = {_step(start, end)[self._across] for start, end, _ in moves if start in shown and end in shown}
        shifts = _shifts(move[:2] for move in moves)

        def far_end(start: State, end: State) -> State | None:
            step = _step(start, end)
            is_plain = step[self._across] in {-1, 0, 1, *whole} or (end in shown and step not in shifts)
            return None if is_plain else source.name(start if end in shown else end)

        name = source.name
        return Excerpt(
            source.variables,
            source.labels,
            source.is_discrete,
            self._across if len(source.variables) == len(down) + 1 else None,
            {cells[state]: name(state) for state in self._states},
            {gap: (gap.column not in columns or gap.row in rows, gap.row not in rows) for gap in gaps},
            tuple(
                Transition(name(start), name(end), rate, cells[start], cells[end], far_end(start, end))
                for start, end, rate in moves
            ),
            self._unseen_orderings(),
            source.is_irregular and bool(gaps),
            is_spare,
        )

    def _moves(self, near: list[State]) -> Iterator[tuple[State, State, sympy.Expr]]:
        """Yield the arrows out of the states that are shown, and then those into them."""
        shown = set(self._states)
        for state in self._states:
            for target, rate in self._rates(state).items():
                yield state, target, _shortest(rate) if target == state else rate
        shifts = _shifts((state, target) for state in (*self._states, *near) for target in self._rates(state))
        further = {_step(step, state) for state in self._states for step in shifts}.difference(shown, near)
        existing = (self._source.states_among([[value] for value in state]) for state in sorted(further, key=str))
        arrived = set()
        for state in (*near, *(state for states in existing for state in states)):
            for target, rate in self._rates(state).items():
                # One arrow from the dots is enough for all the jumps from there to a fixed state.
                is_new = _step(state, target) in shifts or (self._slots(state), target) not in arrived
                if target in shown and is_new:
                    arrived.add((self._slots(state), target))
                    yield state, target, rate

    def _slots(self, state: State) -> tuple[int, ...]:
        """The value at the place p has the slot 2p + 1, and the gap before it has the slot 2p."""
        sizes = (axis.size(value) for axis, value in zip(self._source.axes, state, strict=True))
        return tuple(
            bisect.bisect_left(shown, size) + bisect.bisect_right(shown, size)
            for shown, size in zip(self._sizes, sizes, strict=True)
        )

    def _down(self, states: Collection[State]) -> list[int]:
        """Return the places of the variables that make the rows. One that the others fix, as in a ring, makes none."""
        kept = list(range(len(self._shown)))
        for place in reversed(range(len(kept))):
            others = [other for other in kept if other != place]
            if place != self._across and len({tuple(state[at] for at in others) for state in states}) == len(states):
                kept = others
        return [place for place in kept if place != self._across]

    def _cells(self, slots: dict[State, tuple[int, ...]], down: list[int]) -> dict[State, Cell]:
        def numbered(places: list[int]) -> dict[State, int]:
            """Neighbouring columns, or rows, that have only dots are one."""
            keys = {state: tuple(slot[place] for place in places) for state, slot in slots.items()}
            with_states = {keys[state] for state in self._states}
            runs = itertools.groupby(sorted(set(keys.values())), lambda key: key if key in with_states else None)
            numbers = {key: number for number, (_, run) in enumerate(runs) for key in run}
            return {state: numbers[key] for state, key in keys.items()}

        columns, rows = numbered([self._across]), numbered(down)
        return {state: Cell(columns[state], rows[state]) for state in slots}

    def _unseen_orderings(self) -> tuple[Boolean, ...]:
        differences = {(high - low).as_coeff_Add()[1] for values in self._shown for low in values for high in values}
        unseen = (order for order in self._source.orderings(self._states) if order.rhs - order.lhs not in differences)
        return tuple(sorted(unseen, key=sympy.default_sort_key))


def _shortest(chance: sympy.Expr) -> sympy.Expr:
    """The chance to stay is what the others leave of 1, and often factors."""
    if chance.has(sympy.Piecewise):
        return chance
    return min((chance, sympy.expand(chance), sympy.factor(chance)), key=sympy.count_ops)
