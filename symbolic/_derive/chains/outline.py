"""What a notebook shows of a chain: its states, its classes and its levels. A long list is shown by its ends."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from symbolic._derive.blocks import TailConditions, levels_for_formulas
from symbolic._mdp import MAX_FORMULA_STATES, ClosedClasses, Declaration, InducedChain, Transitions, Unbounded
from symbolic._printing import OneLinePrinter, markdown_text

from .states import ChainStates, state_text

_MOST_LISTED = 8
_MOST_EXAMINED = 200_000  # states whose graph is searched, if their rates are numbers


class Outline(NamedTuple):
    """Plain text: some facts, each with its heading, and the states of each level."""

    facts: dict[str, str]
    levels: Sequence[tuple[str, str]] = ()

    def markdown(self, title: str) -> str:
        lines = [f"**{markdown_text(title)}**", ""]
        lines += [f"- {heading}: {markdown_text(fact)}" for heading, fact in self.facts.items()]
        if self.levels:
            lines += ["", "| Level | States |", "|---|---|"]
            lines += [f"| {markdown_text(level)} | {markdown_text(states)} |" for level, states in self.levels]
        return "\n".join(lines)


def outline_of_a_finite_chain(states: ChainStates) -> Outline:
    """Return the outline of a chain whose sizes are numbers."""
    count = states.count
    facts = {
        "Variables": ", ".join(states.state_variables()),
        "States": f"{count:,}, which are {_listing(range(count), states.text)}",
    }
    if count > (MAX_FORMULA_STATES if states.symbols() or not states.has_its_source else _MOST_EXAMINED):
        return Outline(facts | {"Classes and levels": "not worked out for so many states"})

    transitions = states.source.transitions
    facts["Classes"] = _classes(transitions, states)
    levels = _levels_of(transitions)
    sizes = np.bincount(levels)
    if sizes.max() == 1:
        return Outline(facts | {"Levels": "each state is one"})
    columns = zip(states.source.variables, states.source.states.T, strict=True)
    by = next((f" by {name}" for name, values in columns if np.array_equal(values - values.min(), levels)), "")
    facts["Levels"] = f"{len(sizes):,}{by}, with up to {sizes.max():,} states each"
    return Outline(facts, _level_rows(levels, list(range(len(sizes))), states))


def outline_of_any_size(declaration: Declaration, variables: Sequence[str]) -> Outline:
    """Return the outline of a birth-death chain whose one variable has a symbol in its range."""
    ((variable, span),) = declaration.states.items()
    low, high = map(OneLinePrinter().doprint, span)
    return Outline(
        {
            "Variables": ", ".join(variables),
            "States": f"one for each {variable} from {low} to {high}",
            "Classes": "one closed class, where the death rates are positive",
            "Levels": "each state is one",
        }
    )


def outline_without_a_bound(source: InducedChain, conditions: TailConditions) -> Outline:
    """Return the outline of an unbounded chain. It lists the levels below its tail, if that starts at a number."""
    blocks, start = conditions.blocks, sympy.Max(*conditions.tail.starts)
    k = blocks.variable
    axis = source.variables.index(k.name)

    def in_the_tail(place: int) -> str:
        phase = blocks.phases[place]
        return state_text(source.labels.in_words(source.variables, (*phase[:axis], k, *phase[axis:])))

    facts = {"Variables": ", ".join(source.variables), "States": f"infinitely many, since {k} has no bound"}
    rows = []
    if start.is_Integer and start * max(len(blocks.phases), 1) <= MAX_FORMULA_STATES:
        boundary = ChainStates(Unbounded(source).everywhere)
        levels = boundary.source.states[:, axis]
        rows = _level_rows(levels, np.unique(levels[levels < int(start)]).tolist(), boundary)
    if not blocks.phases:
        return Outline(facts | {"States": f"finitely many, since the start does not lead past {k} = {start}"}, rows)

    sources, targets = np.array([*(link for block in blocks.by_step.values() for link in block.todok()), (0, 0)]).T
    classes = ClosedClasses(sources, targets, len(blocks.phases))
    closed = [_listing(members.tolist(), in_the_tail) for members in classes.members]
    first = OneLinePrinter().doprint(start)
    if len(source.variables) > 1:
        facts["Classes"] = f"among the phases of the tail, {_closed_classes(closed, len(classes))}"
    elif not blocks.has_jumps:
        goes_both_ways = blocks.up[0, 0] != 0 and blocks.down[0, 0] != 0
        facts["Classes"] = f"the levels of the tail {'are one class' if goes_both_ways else 'are each a class'}"
    facts["Levels"] = f"one for each {k}, and from {k} = {first} on they are the tail"
    return Outline(facts, [*rows, (f"{k} ≥ {first}", _listing(range(len(blocks.phases)), in_the_tail))])


def _level_rows(levels: np.ndarray, numbers: list[int], states: ChainStates) -> list[tuple[str, str]]:
    """Return the states of the levels with these numbers, given the level of each state."""

    def row(level: int) -> tuple[str, str]:
        return str(level), _listing(np.flatnonzero(levels == level).tolist(), states.text)

    if len(numbers) <= _MOST_LISTED:
        return list(map(row, numbers))
    return [*map(row, numbers[: _MOST_LISTED - 2]), ("…", "…"), row(numbers[-1])]


def _listing(places: Sequence[int], show: Callable[[int], str]) -> str:
    """Return some things in a line, or the first few and the last."""
    if len(places) <= _MOST_LISTED:
        return ", ".join(map(show, places))
    return ", ".join([*map(show, places[: _MOST_LISTED - 2]), "…", show(places[-1])])


def _classes(transitions: Transitions, states: ChainStates) -> str:
    classes = transitions.closed_classes
    transient = np.flatnonzero(~classes.is_recurrent).tolist()
    if len(classes) == 1 and not transient:
        text = "one closed class, of all the states"
    else:
        closed = [_listing(members.tolist(), states.text) for members in classes.members[:_MOST_LISTED]]
        text = _closed_classes(closed, len(classes))
    if transient:
        text += f"; transient: {_listing(transient, states.text)}"
    return f"{text} (where every rate with a symbol is positive)" if transitions.rates.has_symbols else text


def _closed_classes(members: Sequence[str], count: int) -> str:
    """Return how many there are, with the members of the first few."""
    shown = [f"{{{states}}}" for states in members[:_MOST_LISTED]] + ["…"] * (count > _MOST_LISTED)
    return f"{'one closed class' if count == 1 else f'{count:,} closed classes'}, {', '.join(shown)}"


def _levels_of(transitions: Transitions) -> np.ndarray:
    """Return the levels of `blocks`. With several closed classes it has none, and the narrowest serve."""
    if transitions.given_levels is not None:
        return transitions.given_levels
    return levels_for_formulas(transitions) if len(transitions.closed_classes) == 1 else transitions.narrowest_levels
