"""A result stands for its policy, and so does its JSON. It is read state by state, and only for its own model."""

import itertools
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from symbolic._input import NAME, InputError

from .arrays import NO_LABELS, Labels
from .language import BoundModel, Declaration
from .qbd import Unbounded
from .states import InducedChain, Listing, Policy, Rule, StateSpace, read_model_policy

DRAWS_LOTS = (
    "this optimum draws lots in one state, and a policy here cannot: its own mean, marginal and rates count the lots, "
    "and its `policy` is the one without them that keeps the limit"
)
HAS_MANY_POLICIES = "these prices have a policy for each interval: give one of their intervals"
HAS_MANY_POINTS = "a frontier has a policy at each point: give one of its points"


@dataclass(frozen=True)
class SolvedPolicy:
    """The policy of a result, with its words.

    Attributes:
        states: None if the result lists no states. Its choices then fit only the kind of model that it came from.
        unbounded: The variable without a bound. Past its last level the policy goes on as it is there.
        given: Or it goes on as this policy does, which has the numbers of these `labels`.
    """

    variables: tuple[str, ...]
    decisions: tuple[str, ...]
    states: Sequence[tuple[object, ...]] | None
    choices: Sequence[tuple[object, ...]]
    unbounded: str | None = None
    given: Policy | None = None
    labels: Labels = NO_LABELS

    def of_another_model(self, difference: str) -> InputError:
        """Return the refusal of this policy, with the difference that shows."""
        return InputError(f"this result is of another model, and so cannot stand for a policy here: {difference}")


def solved_policy_in(written: object, variables: tuple[str, ...]) -> SolvedPolicy | None:
    """Return the policy of a result or of its JSON, or None if this is neither.

    A result that can name its states in several ways takes these variables.
    """
    if isinstance(written, SolvedPolicy):
        return written
    if hasattr(written, "_solved_policy"):
        return written._solved_policy(variables)
    if isinstance(written, str | os.PathLike) and str(written).lower().endswith(".json"):
        raise InputError(f"a policy cannot be the name of a file: give the text of {written}, or what json.load reads")
    if isinstance(written, str) and written.lstrip().startswith("{"):
        written = _read_json(written)
    if not isinstance(written, Mapping):
        return None
    if isinstance(written.get("intervals"), list):
        raise InputError(HAS_MANY_POLICIES)
    if isinstance(written.get("points"), list):
        raise InputError(HAS_MANY_POINTS)
    return _from_json(written) if isinstance(written.get("policy"), list) else None


def _read_json(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _from_json(keys: Mapping[str, object]) -> SolvedPolicy:
    if keys.get("mixed") or keys.get("lots"):
        raise InputError(DRAWS_LOTS)
    unbounded = keys.get("unbounded")
    was_found = bool(keys.keys() & {"margins", "goal"}) or "profit" not in keys  # an optimum, or a frontier's point
    if unbounded and not was_found:
        raise InputError("the JSON of an evaluation does not say how its policy goes on in the tail: give that policy")
    choices = _tuples(keys, "policy")
    if "states" not in keys:
        return SolvedPolicy((), (), None, choices)
    variables, decisions = (tuple(str(name) for name, *_ in _tuples(keys, key)) for key in ("variables", "decisions"))
    states = _tuples(keys, "states")
    if len(states) != len(choices):
        raise InputError(f"this JSON has {len(states):,} states, but a policy for {len(choices):,}")
    if unbounded and unbounded not in variables:
        raise InputError("this JSON is not as a result writes it: its unbounded must be one of its variables")
    return SolvedPolicy(variables, decisions, states, choices, str(unbounded) if unbounded else None)


def _tuples(keys: Mapping[str, object], key: str) -> list[tuple[object, ...]]:
    entries = keys.get(key)
    if isinstance(entries, list):
        tuples = [tuple(entry) if isinstance(entry, list) else (entry,) for entry in entries]
        is_flat = all(isinstance(value, int | float | str) for entry in tuples for value in entry)
        if is_flat and (key == "policy" or all(tuples)):
            return tuples
    raise InputError(f"this JSON is not as a result writes it: its {key} must be a list of numbers or words")


def read_solved_policy(model: BoundModel, solved: SolvedPolicy) -> Policy:
    """Return the policy of a result as one of a model, which must have the same variables and decisions."""
    declaration = model.declaration
    solved = _in_the_order_of(declaration, solved)
    assert solved.states is not None
    unbounded = None if declaration.unbounded is None else declaration.unbounded.name
    if unbounded is not None and solved.unbounded not in (None, unbounded):
        raise solved.of_another_model(f"its {solved.unbounded} has no bound")
    if not declaration.decisions:
        return Rule({})
    if isinstance(solved.given, Rule):
        if solved.labels.lists != declaration.labels.lists:
            raise solved.of_another_model("it has other named values")
        return read_model_policy(declaration, {symbol.name: value for symbol, value in solved.given.values.items()})
    if solved.given is not None and unbounded is not None and solved.labels == declaration.labels:
        return solved.given

    _require_words_in_the_same_places(declaration.labels, solved)
    policy = listing_of(declaration, solved.states, solved.choices)
    if unbounded is None and solved.unbounded is not None:
        return _up_to_the_bound(model, policy, solved.variables.index(solved.unbounded))
    if unbounded != solved.unbounded and _reaches_the_tail(model, policy):
        raise solved.of_another_model(f"its {unbounded} has a bound, and it says nothing of the levels above")
    return policy


def _in_the_order_of(declaration: Declaration, solved: SolvedPolicy) -> SolvedPolicy:
    """Return the policy with its variables and decisions in the model's order. They are matched by their names."""
    if solved.states is None:
        raise solved.of_another_model("it does not name its states")
    variables = tuple(symbol.name for symbol in declaration.states)
    decisions = tuple(symbol.name for symbol in declaration.decisions)
    for what, theirs, ours in (("variables", solved.variables, variables), ("decisions", solved.decisions, decisions)):
        if sorted(theirs) != sorted(ours):
            raise solved.of_another_model(
                f"it has the {what} {', '.join(theirs) or 'none'}, and this has {', '.join(ours) or 'none'}"
            )
    if (solved.variables, solved.decisions) == (variables, decisions):
        return solved
    return replace(
        solved,
        variables=variables,
        decisions=decisions,
        states=_reorder(solved.states, solved.variables, variables),
        choices=_reorder(solved.choices, solved.decisions, decisions),
        given=solved.given if isinstance(solved.given, Rule) else None,
    )


def _reorder(
    entries: Sequence[tuple[object, ...]], names: tuple[str, ...], new_order: tuple[str, ...]
) -> list[tuple[object, ...]]:
    if any(len(entry) != len(names) for entry in entries):
        raise InputError(f"this JSON is not as a result writes it: it needs a value for each of {', '.join(names)}")
    places = list(map(names.index, new_order))
    return [tuple(entry[place] for place in places) for entry in entries]


def _require_words_in_the_same_places(labels: Labels, solved: SolvedPolicy) -> None:
    """A number would pass for the word at that place, which may be anywhere in this model's list."""
    for names, entries in ((solved.variables, solved.states), (solved.decisions, solved.choices)):
        for name, value in zip(names, entries[0] if entries else (), strict=False):
            if name in labels and not isinstance(value, str):
                raise solved.of_another_model(f"its {name} is a number, and here it is {labels.listing(name)}")
            if name not in labels and isinstance(value, str) and NAME.fullmatch(value):
                raise solved.of_another_model(f"its {name} has named values, and here it is a number")


def _up_to_the_bound(model: BoundModel, policy: Listing, level: int) -> Listing:
    """Return an unbounded model's policy for one with a bound. `level` is the place of that variable in a state."""
    assert policy.states is not None
    listed = dict(zip(policy.states, policy.choices, strict=True))
    last = max((state[level] for state in listed), default=0)
    choices = {}
    for state in map(tuple, StateSpace.of(model).array.tolist()):
        like_it = (*state[:level], min(state[level], last), *state[level + 1 :])
        if like_it in listed:
            choices[state] = listed[like_it]
    return Listing(list(choices.values()), list(choices))


def listing_of(
    declaration: Declaration, states: Sequence[tuple[object, ...]], choices: Sequence[tuple[object, ...]]
) -> Listing:
    """Return the policy with these choices in these states, which have their words. There may be a million."""
    variables = [symbol.name for symbol in declaration.states]
    if any(len(state) != len(variables) for state in states):
        raise InputError(f"each state of the policy must have a value for each of {', '.join(variables)}")
    numbered: list[Any] = [declaration.labels.in_numbers(variables, state) for state in states]
    if set(map(type, itertools.chain(*numbered))) != {int}:
        raise InputError("the states of the policy have values that this model does not have")
    if len(set(numbered)) < len(numbered):
        raise InputError("the policy has two choices for one state")
    in_order = read_model_policy(declaration, list(choices))
    assert isinstance(in_order, Listing)
    return replace(in_order, states=numbered)


def _reaches_the_tail(model: BoundModel, policy: Policy) -> bool:
    return not model.declaration.start or bool(Unbounded(InducedChain(model, policy), only_reached=True).window.phases)
