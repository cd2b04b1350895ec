"""The decisions that are worth trying in each state, and those that a given policy takes."""

import functools
import itertools
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
import sympy

from symbolic._input import InputError, Scalar, quote, refuse_masked

from .corners import corners_of
from .events import Declaration, Span, assigned, read_term
from .exact_vectors import ExactVector, Rows
from .graphs import reached
from .state_space import StateSpace, counted_out, with_column

MAX_CHOICES = 10_000_000

PolicyOfModel: TypeAlias = (
    str | Mapping[sympy.Symbol, Scalar] | Mapping[str, Scalar] | Iterable[Iterable[Scalar] | Scalar]
)
"""The name of one of the model's policies; an expression in the state for each decision; or the decisions by state."""


class Choices:
    """A row for each state with each choice, in the order of the states and then of the choices.

    Of a range in which the model is piecewise linear, only the ends and corners are taken, and the values `beside`.
    """

    def __init__(
        self, declaration: Declaration, space: StateSpace, beside: Rows | None = None, among: np.ndarray | None = None
    ) -> None:
        rows, owners = (space.rows, np.arange(space.count)) if among is None else (space.rows[among], among)
        self.has_gaps = False
        for symbol, allowed in declaration.decisions.items():
            if isinstance(allowed, list):
                parents, values = _listed(rows, allowed)
            elif (corners := corners_of(declaration, symbol)) is None:
                parents, whole = counted_out(rows, symbol, allowed, MAX_CHOICES, "choices in all")
                values = ExactVector(whole)
            else:
                tried = [rows.whole(f"an end of the range of {symbol}", each) for each in (*allowed, *corners)]
                if beside is not None:
                    tried += [beside.whole("a decision", symbol)[owners] + step for step in (-1, 0, 1)]
                parents, values = _within(*tried)
                self.has_gaps |= bool((tried[1] - tried[0] > 1).any())
            if (counts := np.bincount(parents, minlength=rows.count)).min() == 0:
                raise InputError(f"{symbol} has no value to take at {rows.describe(int(np.argmin(counts)))}")
            if len(parents) > MAX_CHOICES:
                raise InputError(
                    f"the model has over {MAX_CHOICES:,} choices in all: use fewer decisions, or fewer states"
                )
            rows, owners = with_column(rows, parents, symbol, values), owners[parents]
        self.rows, self.owners, self.space = rows, owners, space
        self.firsts = np.searchsorted(owners, np.arange(space.count))
        self.outcomes = space.outcomes(declaration, rows, owners)

    @functools.cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row that can lead to another state, with that state."""
        rows, targets = [np.empty(0, dtype=np.intp)], [np.empty(0, dtype=np.intp)]
        for rate, to in zip(self.outcomes.rates, self.outcomes.targets, strict=True):
            rows.append(np.flatnonzero((rate.signs() > 0) & (to != self.owners)))
            targets.append(to[rows[-1]])
        return np.concatenate(rows), np.concatenate(targets)


def _listed(rows: Rows, allowed: list[sympy.Expr]) -> tuple[np.ndarray, ExactVector]:
    columns, kept = list(map(rows.value, allowed)), np.ones((rows.count, len(allowed)), dtype=bool)
    if not all(choice.is_Rational for choice in allowed) or len(set(allowed)) < len(allowed):
        for earlier, later in itertools.combinations(range(len(allowed)), 2):
            kept[:, later] &= (columns[later] - columns[earlier]).signs() != 0
    parents, which = np.nonzero(kept)
    return parents, ExactVector.joined(columns)[which * rows.count + parents]


def _within(low: np.ndarray, high: np.ndarray, *others: np.ndarray) -> tuple[np.ndarray, ExactVector]:
    values = np.sort(np.clip(np.stack([low, high, *others], axis=1), low[:, None], high[:, None]), axis=1)
    kept = (np.diff(values, axis=1, prepend=low[:, None] - 1) > 0) & (low <= high)[:, None]
    return np.nonzero(kept)[0], ExactVector(values[kept])


def space_of(declaration: Declaration) -> StateSpace:
    """With a start, just the states that some policy reaches from there."""
    space = StateSpace.of(declaration)
    if not declaration.start:
        return space
    (first,) = space.find([Rows({}, 1).whole("the start", value) for value in declaration.start.values()])
    if first < 0:
        raise InputError(f"the start {declaration.start} lies outside the ranges")
    try:
        choices = Choices(declaration, space)
    except InputError:  # perhaps in a state that is never reached
        return _explored(declaration, space, first)
    rows, targets = choices.links
    is_reached, _ = reached(choices.owners[rows], targets, np.arange(space.count) == first)
    return space.restricted(is_reached, first)


def _explored(declaration: Declaration, space: StateSpace, first: int) -> StateSpace:
    seen, frontier = np.arange(space.count) == first, np.array([first])
    while len(frontier):
        frontier = np.unique(Choices(declaration, space, among=frontier).links[1])
        seen[frontier := frontier[~seen[frontier]]] = True
    return space.restricted(seen, first)


def read_model_policy(declaration: Declaration, policy: Any) -> dict[sympy.Symbol, sympy.Expr] | list[Any]:
    if policy is None and not declaration.decisions:
        return {}
    if isinstance(policy, str) and (
        name := next((each for each in declaration.policies if each.lower() == policy.strip().lower()), None)
    ):
        return declaration.policies[name]
    if isinstance(policy, str) and re.fullmatch(r"[-\d./ ]+(,[-\d./ ]+)+", policy):
        return [tuple(each.split()) for each in policy.split(",")]
    if isinstance(policy, Mapping):
        return assigned("the policy", policy, declaration.decisions)
    if isinstance(policy, str | bytes | Set) or not isinstance(policy, Iterable):
        named = "".join(f"{name}, " for name in declaration.policies)
        names = ", ".join(map(str, declaration.decisions))
        wanted = f"{named}an expression for each of {names}, or the decisions state by state" if names else "left out"
        raise InputError(f"the policy of this model must be {wanted}, not {quote(policy)}")
    refuse_masked("the policy", policy)
    return policy.tolist() if isinstance(policy, np.ndarray) else list(policy)


def decided(declaration: Declaration, space: StateSpace, policy: dict[sympy.Symbol, sympy.Expr] | list[Any]) -> Rows:
    """Each state with its decisions, which must be allowed there."""
    if isinstance(policy, dict):
        columns = [space.rows.value(value) for value in policy.values()]
    else:
        rows = [tuple(each) if isinstance(each, Iterable) and not isinstance(each, str) else (each,) for each in policy]
        if len(rows) != space.count or any(len(each) != len(declaration.decisions) for each in rows):
            raise InputError(
                f"the policy must list {len(declaration.decisions)} decision(s) for each of {space.count:,} states"
            )
        read = functools.cache(functools.partial(read_term, "a decision"))
        columns = [
            ExactVector.of([each if type(each) is int else read(each) for each in part])
            for part in zip(*rows, strict=True)
        ]
    found = Rows(space.rows.columns | dict(zip(declaration.decisions, columns, strict=True)), space.count)
    for symbol, allowed in declaration.decisions.items():
        column = found.columns[symbol]
        if not column.is_plain and any(getattr(value, "free_symbols", None) for value in column.values()):
            continue  # it is left open
        gaps = [(column - found.value(each)).signs() for each in allowed]
        fits = np.any(np.equal(gaps, 0), axis=0) if isinstance(allowed, list) else (gaps[0] >= 0) & (gaps[1] <= 0)
        if isinstance(allowed, Span) and column.whole() is None:
            fits &= np.array([value % 1 == 0 for value in column.values()])
        if not fits.all():
            choices = (
                f"one of {allowed}"
                if isinstance(allowed, list)
                else f"a whole number from {allowed.low} to {allowed.high}"
            )
            raise InputError(f"the policy has {found.describe(int(np.argmin(fits)))}, but {symbol} must be {choices}")
    return found
