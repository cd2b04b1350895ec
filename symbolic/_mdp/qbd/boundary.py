"""The levels of an unbounded model up to one in its tail, as a finite model."""

import contextlib
import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from symbolic._input import InputError, Value
from symbolic._mdp.arrays import ExactVector, Rows, Transitions, reached
from symbolic._mdp.language import BoundModel, Declaration, Span
from symbolic._mdp.states import (
    Choices,
    InducedChain,
    ListedChoice,
    Listing,
    Rule,
    StateActions,
    StateSpace,
    rows_and_rates,
)

from .drift import TailBlocks
from .repeating_levels import Phase, RepeatingLevels

MAX_STEP = 600
_TOP = sympy.Dummy("top", integer=True)


class Boundary:
    """Its last `width` levels are its *top group*, which stands for each such group of levels above it too.

    A step past the top comes back into that group, a width lower. So with a width of 1 a move up from
    the top changes only the phase. Censoring the upper levels replaces the moves from the top group.

    Attributes:
        instance, space: The finite model and its states.
        phases: Those of the tail. With a start, they are just those that some policy reaches.
        is_in_the_top: Whether each state is in the top group.
        cells: The level and the phase of each state of the top group. With a width of 1 there is one for each phase.
        at_the_top, below_the_top: The place of each cell, and of the state a width below it or else −1.
    """

    def __init__(self, bound_model: BoundModel, top: int, under: Transitions | None = None, width: int = 1) -> None:
        """`under` has a policy's transitions in these levels. With it, only the states that it reaches stay."""
        variable = bound_model.declaration.unbounded
        if width > MAX_STEP:
            raise InputError(
                f"an unbounded variable may change by {MAX_STEP} at most, and {variable} changes by {width:,}: "
                "count it in larger units, or give it a bound"
            )
        self.top = top
        self.width = width
        self._whole = bound_model.declaration
        self.instance = replace(bound_model, declaration=_with_a_top(bound_model.declaration, width)).with_number(
            _TOP, sympy.Integer(top)
        )
        self._axis = list(bound_model.declaration.states).index(variable)
        self.space = StateSpace.of(self.instance)
        if bound_model.declaration.start:
            first = self.space.place_of_the_start(self.instance)
            choices = StateActions(self.instance.declaration, self.space)
            rows, targets = choices.links
            self.space = self._keep_reachable(first, choices.state_of_pair[rows], targets)
        if under is not None and under.start is not None:
            self.space = self._keep_reachable(under.start, under.sources, under.targets)
        self.levels = self.space.array[:, self._axis]
        self.is_in_the_top = self.levels > top - width
        self.at_the_top = np.flatnonzero(self.is_in_the_top)
        self.cells = [self.split(self.space.state(place)) for place in self.at_the_top.tolist()]
        self.phases = sorted({phase for _, phase in self.cells})
        self.below_the_top = self._shifted(self.space, self.at_the_top, -width)

    def split(self, state: Sequence[int]) -> tuple[int, Phase]:
        """Return the level and the phase of a state."""
        return state[self._axis], (*state[: self._axis], *state[self._axis + 1 :])

    def joined(self, level: int, phase: Phase) -> tuple[int, ...]:
        """Return the state with this level and this phase."""
        return (*phase[: self._axis], level, *phase[self._axis :])

    def repeats(self, level: int, phase: Phase) -> bool:
        """Return whether a state lies a whole number of widths from one of the top group."""
        return (self.top - (self.top - level) % self.width, phase) in self.cells

    def place_of(self, level: sympy.Expr | int, phase: Phase) -> int:
        """Return the place of a state, or −1."""
        return int(self.space.find([np.array([value]) for value in self.joined(int(level), phase)])[0])

    def with_other_top_moves(
        self, transitions: Transitions, sources: Sequence[int], targets: Sequence[int], rates: Sequence[Value]
    ) -> Transitions:
        """Return the boundary's transitions, with these in place of those from the top group."""
        kept = ~self.is_in_the_top[transitions.sources]
        return Transitions.of(
            transitions.states,
            np.append(transitions.sources[kept], np.array(sources, dtype=np.intp)),
            np.append(transitions.targets[kept], np.array(targets, dtype=np.intp)),
            ExactVector.joined([transitions.rates[kept], ExactVector.of(rates)]),
            transitions.start,
        ).with_words(transitions.variables, transitions.labels)

    def overshoot(self, decided: Rows | None = None) -> int:
        """Return how far past the top some event leads from below the top group, in these rows or under any choice.

        The lowest levels may have longer jumps than the tail.
        """
        k = self._whole.unbounded
        jumping = [event for event in self._whole.events if k in event.to and not _is_a_step_of_one(event.to[k], k)]
        if not jumping:
            return 0
        rows = Choices(self.instance.declaration, self.space.rows).rows if decided is None else decided
        rows = rows[np.flatnonzero(rows.columns[k].numerators <= self.top - self.width)]
        highest = self.top
        for event in jumping:
            places, _ = rows_and_rates(event, rows)
            levels = rows[places].value(event.to[k]).whole()
            highest = highest if levels is None else int(levels.max(initial=highest))
        return highest - self.top

    def _shifted(self, space: StateSpace, places: np.ndarray, by: np.ndarray | int) -> np.ndarray:
        states = space.array[places].copy()
        states[:, self._axis] += by
        return space.find(list(states.T))

    def _keep_reachable(self, first: int, sources: np.ndarray, targets: np.ndarray) -> StateSpace:
        """A state that is entered on the way down from the top group is entered in every group above it too."""
        space, below = self.space, self.top - self.width
        levels = space.array[:, self._axis]
        falls = np.flatnonzero((levels[sources] > below) & (levels[targets] <= below))
        in_the_top = self._shifted(space, targets[falls], self.width)
        # A reset may lead to a low state that has no such image.
        is_a_step = (in_the_top >= 0) & (levels[in_the_top] > below)
        sources = np.append(sources, sources[falls][is_a_step])
        targets = np.append(targets, in_the_top[is_a_step])
        is_reached, _ = reached(sources, targets, np.arange(space.count) == first)
        return space.restricted(is_reached, first)


@functools.lru_cache(maxsize=64)
def _with_a_top(declaration: Declaration, width: int) -> Declaration:
    k = declaration.unbounded

    def within(level: sympy.Expr) -> sympy.Expr:
        if width > 1:
            level = sympy.Piecewise((level - width, sympy.Gt(level, _TOP, evaluate=False)), (level, True))
        return sympy.Min(level, _TOP, evaluate=False)

    events = tuple(
        event._replace(to=event.to | {k: within(event.to[k])}) if k in event.to else event
        for event in declaration.events
    )
    return replace(declaration, states=declaration.states | {k: Span(declaration.states[k].low, _TOP)}, events=events)


def _is_a_step_of_one(level: sympy.Expr, k: sympy.Symbol) -> bool:
    return level - k in (-1, 0, 1)


def width_for_every_choice(bound_model: BoundModel) -> int:
    """Return the longest step that any choice takes in the tail, as far as the choices can be listed."""
    k = bound_model.declaration.unbounded
    if all(_is_a_step_of_one(event.to.get(k, k), k) for event in bound_model.declaration.events):
        return 1
    tail = RepeatingLevels(bound_model)
    for phase in tail.phases:
        with contextlib.suppress(InputError):
            tail.choices(phase)
    return tail.width


def first_level_of(tail: RepeatingLevels) -> int:
    """Return the level at which a tail starts, for all that has been asked of it so far."""
    symbols = sorted(str(symbol) for start in tail.starts for symbol in start.free_symbols)
    if symbols:
        raise InputError(f"this needs the level at which the tail starts: give a number to {symbols[0]}")
    return int(max(tail.starts))


class Unbounded:
    """An unbounded model under a policy: its tail, and its boundary as a finite chain.

    A policy that lists its choices goes on, past its last level, as it does there.

    Attributes:
        blocks: Those of the tail.
        measures: Each measure in each phase of the tail.
        window, source: The finite model, and its chain. Its top group starts `past` the first level of the tail, or
            the last of the levels that are wanted `up_to`. That group is as wide as the policy's longest step; or as
            that of `every_choice`, and then no other choice leads past the top from below the group either.
        everywhere: The chain in all the states that some policy reaches from the start. `source` has only those that
            this policy reaches, if `only_reached`, or if the tail is unstable: there the others have no potentials.

    A total needs no potentials, so with `any_drift` an unstable tail keeps its states. What is `watched` settles a
    whole step below the top group, as do the measures and the policy then. So a step from there can tell if it stops.
    """

    def __init__(
        self,
        whole: InducedChain,
        past: int = 0,
        up_to: int | None = None,
        only_reached: bool = False,
        every_choice: bool = False,
        any_drift: bool = False,
        watched: Sequence[sympy.Expr] = (),
    ) -> None:
        self.whole = whole
        self.watched = watched
        bound_model, policy = whole.instance, whole.policy
        self.tail = tail = RepeatingLevels(bound_model)
        if every_choice:
            tail.width = width_for_every_choice(bound_model)
        listed = _by_state(bound_model, tail, policy) if isinstance(policy, Listing) else {}
        last = max((level for level, _ in listed), default=None)

        rules = dict.fromkeys(tail.phases, policy.values) if isinstance(policy, Rule) else {}
        last_choices = _last_choices(listed, tail.width)
        for phase, choice in last_choices.items():
            rules[phase] = dict(zip(tail.declaration.decisions, map(sympy.S, choice), strict=True))
        rows = {phase: tail.under(phase, rules[phase]) for phase in tail.phases if phase in rules}
        for measure in (*tail.declaration.measures.values(), *watched):
            tail.values_of(measure, list(rows.values()))
        settled = first_level_of(tail) if last is None else max(first_level_of(tail), last)
        tops = [settled + (tail.width - 1) * bool(watched), *([] if up_to is None else [up_to])]

        while True:
            first = max([first_level_of(tail), *tops])
            self.window = boundary = Boundary(bound_model, first + past + tail.width - 1, width=tail.width)
            undecided = [cell for cell in boundary.cells if cell[1] not in rows]
            if undecided:
                state = whole.labels.state_text(whole.variables, boundary.joined(*undecided[0]))
                raise InputError(f"the policy has no choice for the state {state}")
            if last is not None:
                policy = _continue_upwards(listed, last_choices, last, boundary)
            self.source = self.everywhere = InducedChain(boundary.instance, policy, space=boundary.space)
            overshoot = boundary.overshoot(None if every_choice else self.source.rows)
            if not overshoot:
                break
            tail.start_from(first + overshoot)
        self.blocks = TailBlocks(
            tail.variable, boundary.phases, [rows[phase] for phase in boundary.phases], tail.phase_text
        )

        may_narrow = bound_model.declaration.start and boundary.phases and not any_drift
        if may_narrow and (only_reached or self.blocks.is_surely_unstable):
            self.window = boundary = Boundary(bound_model, boundary.top, self.everywhere.transitions, boundary.width)
            self.blocks = TailBlocks(
                tail.variable, boundary.phases, [rows[phase] for phase in boundary.phases], tail.phase_text
            )
            self.source = InducedChain(boundary.instance, policy, space=boundary.space)
        self.measures = {
            name: tail.values_of(measure, self.blocks.rows) for name, measure in tail.declaration.measures.items()
        }

    @property
    def last_listed(self) -> int:
        """The highest level below the top group."""
        return self.window.top - self.window.width

    @property
    def places(self) -> np.ndarray:
        """The place in `everywhere` of each state of `source`."""
        return self.everywhere.space.find(list(self.source.states.T))

    @property
    def has_polynomials(self) -> bool:
        """Whether the rates of the tail settle, and its rewards and measures are polynomials."""
        values = [*(row.reward for row in self.blocks.rows), *itertools.chain(*self.measures.values())]
        return self.blocks.settles and all(value.is_polynomial(self.tail.variable) for value in values)


def _by_state(bound_model: BoundModel, tail: RepeatingLevels, policy: Listing) -> dict[tuple[int, Phase], ListedChoice]:
    """Return the choices by level and phase. A plain list is for the states up to some level, in their order."""
    count = len(bound_model.declaration.decisions)
    if any(len(choice) != count for choice in policy.choices):
        raise InputError(f"the policy must list {count} decision(s) for each state")
    states = policy.states
    width = 1 if states is not None else width_for_every_choice(bound_model)
    boundary = Boundary(bound_model, first_level_of(tail) + width - 1, width=width)
    if states is None:
        more = -(-max(len(policy.choices) - boundary.space.count, 0) // max(len(boundary.cells), 1))
        boundary = Boundary(bound_model, boundary.top + (more + 1) * width, width=width)
        levels = np.sort(boundary.levels)
        if not 0 < len(policy.choices) < len(levels) or levels[len(policy.choices)] == levels[len(policy.choices) - 1]:
            raise InputError("the policy must list a choice for each state up to some level: it goes on as it is there")
        states = list(map(tuple, boundary.space.array[boundary.levels < levels[len(policy.choices)]].tolist()))
    return dict(zip(map(boundary.split, states), policy.choices, strict=True))


def _last_choices(listed: dict[tuple[int, Phase], ListedChoice], width: int) -> dict[Phase, ListedChoice]:
    """Return the last choice of each phase in the last group of levels. With long steps, no one level has them all."""
    last = max((level for level, _ in listed), default=0)
    return {
        phase: listed[level, phase] for level, phase in sorted(state for state in listed if state[0] > last - width)
    }


def _continue_upwards(
    listed: dict[tuple[int, Phase], ListedChoice],
    last_choices: dict[Phase, ListedChoice],
    last: int,
    boundary: Boundary,
) -> Listing:
    above = {
        (level, phase): last_choices[phase]
        for level, phase in map(boundary.split, boundary.space.array[boundary.levels > last].tolist())
        if phase in last_choices
    }
    every = listed | above
    return Listing(list(every.values()), [boundary.joined(*state) for state in every])
