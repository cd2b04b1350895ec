"""The levels of an unbounded model up to one in its tail, as a finite model."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy

from symbolic._input import InputError, Value
from symbolic._mdp.arrays import ExactVector, Transitions, reached
from symbolic._mdp.language import BoundModel, Declaration, Span
from symbolic._mdp.states import InducedChain, ListedChoice, Listing, Rule, StateActions, StateSpace

from .drift import TailBlocks
from .repeating_levels import Phase, RepeatingLevels

_TOP = sympy.Dummy("top", integer=True)


class Boundary:
    """In the top level a move up changes only the phase. Censoring the upper levels replaces the moves from there.

    Attributes:
        instance, space: The finite model and its states.
        phases: Those of the tail. With a start, they are just those that some policy reaches.
        at_the_top, below_the_top: The place of each of them in the top level, and in the level below or else −1.
    """

    def __init__(self, bound_model: BoundModel, top: int, under: Transitions | None = None) -> None:
        """`under` has a policy's transitions in these levels. With it, only the states that it reaches stay."""
        variable = bound_model.declaration.unbounded
        self.top = top
        self.instance = replace(bound_model, declaration=_with_a_top(bound_model.declaration)).with_number(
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
        self.at_the_top = np.flatnonzero(self.levels == top)
        self.phases = [self.split(self.space.state(place))[1] for place in self.at_the_top.tolist()]
        self.below_the_top = self._at_level(self.space, self.at_the_top, top - 1)

    def split(self, state: Sequence[int]) -> tuple[int, Phase]:
        """Return the level and the phase of a state."""
        return state[self._axis], (*state[: self._axis], *state[self._axis + 1 :])

    def joined(self, level: int, phase: Phase) -> tuple[int, ...]:
        """Return the state with this level and this phase."""
        return (*phase[: self._axis], level, *phase[self._axis :])

    def with_other_top_moves(
        self, transitions: Transitions, sources: Sequence[int], targets: Sequence[int], rates: Sequence[Value]
    ) -> Transitions:
        """Return the boundary's transitions, with these in place of those from the top level."""
        kept = self.levels[transitions.sources] < self.top
        return Transitions.of(
            transitions.states,
            np.append(transitions.sources[kept], sources),
            np.append(transitions.targets[kept], targets),
            ExactVector.joined([transitions.rates[kept], ExactVector.of(rates)]),
            transitions.start,
        ).with_words(transitions.variables, transitions.labels)

    def _at_level(self, space: StateSpace, places: np.ndarray, level: int) -> np.ndarray:
        states = space.array[places].copy()
        states[:, self._axis] = level
        return space.find(list(states.T))

    def _keep_reachable(self, first: int, sources: np.ndarray, targets: np.ndarray) -> StateSpace:
        """A phase that is entered on the way down from the top is entered at every level above it too."""
        space = self.space
        from_the_top = np.flatnonzero(space.array[sources, self._axis] == self.top)
        sources = np.append(sources, sources[from_the_top])
        targets = np.append(targets, self._at_level(space, targets[from_the_top], self.top))
        is_reached, _ = reached(sources, targets, np.arange(space.count) == first)
        return space.restricted(is_reached, first)


@functools.lru_cache(maxsize=64)
def _with_a_top(declaration: Declaration) -> Declaration:
    k = declaration.unbounded
    events = tuple(
        event._replace(to=event.to | {k: sympy.Min(event.to[k], _TOP, evaluate=False)}) if k in event.to else event
        for event in declaration.events
    )
    return replace(declaration, states=declaration.states | {k: Span(declaration.states[k].low, _TOP)}, events=events)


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
        window, source: The finite model, and its chain. Its top lies `past` the first level of the tail, or of
            the levels that are wanted `up_to`.
        everywhere: The chain in all the states that some policy reaches from the start. `source` has only those that
            this policy reaches, if `only_reached`, or if the tail is unstable: there the others have no potentials.
    """

    def __init__(
        self, whole: InducedChain, past: int = 0, up_to: int | None = None, only_reached: bool = False
    ) -> None:
        self.whole = whole
        bound_model, policy = whole.instance, whole.policy
        self.tail = tail = RepeatingLevels(bound_model)
        listed = _by_state(bound_model, tail, policy) if isinstance(policy, Listing) else {}
        last = max((level for level, _ in listed), default=None)
        tops = [top for top in (up_to, last) if top is not None]

        rules = dict.fromkeys(tail.phases, policy.values) if isinstance(policy, Rule) else {}
        for (level, phase), choice in listed.items():
            if level == last:
                rules[phase] = dict(zip(tail.declaration.decisions, map(sympy.S, choice), strict=True))
        rows = {phase: tail.under(phase, rules[phase]) for phase in tail.phases if phase in rules}
        for measure in tail.declaration.measures.values():
            tail.values_of(measure, list(rows.values()))

        self.window = boundary = Boundary(bound_model, max([first_level_of(tail), *tops]) + past)
        undecided = [phase for phase in boundary.phases if phase not in rows]
        if undecided:
            state = whole.labels.state_text(whole.variables, boundary.joined(boundary.top, undecided[0]))
            raise InputError(f"the policy has no choice for the state {state}")
        self.blocks = TailBlocks(
            tail.variable, boundary.phases, [rows[phase] for phase in boundary.phases], tail.phase_text
        )
        if last is not None:
            policy = _continue_upwards(listed, last, boundary)
        self.source = self.everywhere = InducedChain(boundary.instance, policy, space=boundary.space)

        if bound_model.declaration.start and boundary.phases and (only_reached or self.blocks.is_surely_unstable):
            self.window = boundary = Boundary(bound_model, boundary.top, under=self.everywhere.transitions)
            self.blocks = TailBlocks(
                tail.variable, boundary.phases, [rows[phase] for phase in boundary.phases], tail.phase_text
            )
            self.source = InducedChain(boundary.instance, policy, space=boundary.space)
        self.measures = {
            name: tail.values_of(measure, self.blocks.rows) for name, measure in tail.declaration.measures.items()
        }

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
    boundary = Boundary(bound_model, first_level_of(tail))
    states = policy.states
    if states is None:
        more = -(-max(len(policy.choices) - boundary.space.count, 0) // max(len(boundary.phases), 1))
        boundary = Boundary(bound_model, boundary.top + more + 1)
        levels = np.sort(boundary.levels)
        if not 0 < len(policy.choices) < len(levels) or levels[len(policy.choices)] == levels[len(policy.choices) - 1]:
            raise InputError("the policy must list a choice for each state up to some level: it goes on as it is there")
        states = list(map(tuple, boundary.space.array[boundary.levels < levels[len(policy.choices)]].tolist()))
    return dict(zip(map(boundary.split, states), policy.choices, strict=True))


def _continue_upwards(listed: dict[tuple[int, Phase], ListedChoice], last: int, boundary: Boundary) -> Listing:
    above = {
        (level, phase): listed[last, phase]
        for level, phase in map(boundary.split, boundary.space.array[boundary.levels > last].tolist())
        if (last, phase) in listed
    }
    every = listed | above
    return Listing(list(every.values()), [boundary.joined(*state) for state in every])
