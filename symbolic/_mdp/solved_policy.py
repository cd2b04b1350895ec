"""A result stands for its policy, and so does its JSON. It is read state by state, and only for its own model."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from symbolic._input import InputError
from symbolic._mdp.arrays import NO_LABELS, Labels
from symbolic._mdp.language import BoundModel, Declaration
from symbolic._mdp.qbd import Unbounded
from symbolic._mdp.states import InducedChain, Listing, Policy, Rule, read_model_policy

DRAWS_LOTS = (
    "this optimum draws lots in one state, and a policy here cannot: its own mean, marginal and rates count the lots, "
    "and its `policy` is the one without them that keeps the limit"
)
HAS_MANY_POLICIES = "these prices have a policy for each interval: give one of their intervals"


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
    if not isinstance(written, Mapping):
        return None
    if isinstance(written.get("intervals"), list):
        raise InputError(HAS_MANY_POLICIES)
    return _from_json(written) if isinstance(written.get("policy"), list) else None


def _from_json(keys: Mapping[str, object]) -> SolvedPolicy:
    if keys.get("mixed"):
        raise InputError(DRAWS_LOTS)
    unbounded = keys.get("unbounded")
    if unbounded and "margins" not in keys:
        raise InputError("the JSON of an evaluation does not say how its policy goes on in the tail: give that policy")
    choices = _tuples(keys, "policy")
    if "states" not in keys:
        return SolvedPolicy((), (), None, choices)
    variables, decisions = (tuple(str(name) for name, *_ in _tuples(keys, key)) for key in ("variables", "decisions"))
    states = _tuples(keys, "states")
    if len(states) != len(choices):
        raise InputError(f"this JSON has {len(states):,} states, but a policy for {len(choices):,}")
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
    if solved.states is None:
        raise solved.of_another_model("it does not name its states")
    for what, theirs, symbols in (
        ("variables", solved.variables, declaration.states),
        ("decisions", solved.decisions, declaration.decisions),
    ):
        ours = tuple(symbol.name for symbol in symbols)
        if theirs != ours:
            raise solved.of_another_model(
                f"it has the {what} {', '.join(theirs) or 'none'}, and this has {', '.join(ours) or 'none'}"
            )
    unbounded = None if declaration.unbounded is None else declaration.unbounded.name
    if solved.unbounded not in (None, unbounded):
        raise solved.of_another_model(f"its {solved.unbounded} has no bound")
    if not declaration.decisions:
        return Rule({})
    if solved.given is not None:
        if solved.labels != declaration.labels:
            raise solved.of_another_model("it has other named values")
        if not isinstance(solved.given, Rule):
            return solved.given
        return read_model_policy(declaration, {symbol.name: value for symbol, value in solved.given.values.items()})

    policy = listing_of(declaration, solved.states, solved.choices)
    if unbounded != solved.unbounded and _reaches_the_tail(model, policy):
        raise solved.of_another_model(f"its {unbounded} has a bound, and it says nothing of the levels above")
    return policy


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
