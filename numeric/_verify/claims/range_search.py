"""Tries claims at random points of some ranges, and shrinks each counterexample."""

import contextlib
import itertools
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from numeric._arithmetic import Precision
from numeric._files import progress_bar
from symbolic._input import InputError, quote, read_value

from .ranges import KeywordPoint, Over, Ranges
from .tally import Attempt, Claims, Tally

AUDITED_EVERY = 10  # of so many scenarios one gets the slow checks
_MOST_TRIES_TO_SHRINK = 400

TrialsAt: TypeAlias = Callable[[KeywordPoint, bool], Iterable[Attempt]]
"""From a point, and whether it gets the slow checks, to its case in each arithmetic."""


class EntryPoints(NamedTuple):
    """The public functions. They lie above this folder and are handed down, so that an audit asks as a user does."""

    evaluate: Callable[..., Any]
    optimize: Callable[..., Any]
    prices: Callable[..., Any]
    law_at: Callable[..., Any]
    sensitivities: Callable[..., Any]
    sweep: Callable[..., Any]
    frontier: Callable[..., Any]
    tune: Callable[..., Any]
    improve: Callable[..., Any]


@dataclass(frozen=True)
class Request:
    """The arguments of `verify`, and the functions that it audits."""

    claims: Claims = None
    precision: Precision | None = None
    seed: int = 0
    scenarios: int = field(kw_only=True)
    progress: bool = False
    over: Over | None = None
    entry_points: EntryPoints | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.seed, numbers.Integral):
            raise InputError(f"the seed must be a whole number, not {quote(self.seed)}")
        if not isinstance(self.scenarios, numbers.Integral) or self.scenarios < 1:
            raise InputError(f"scenarios must be a whole number, 1 or more, not {quote(self.scenarios)}")
        object.__setattr__(self, "seed", int(self.seed))


def search_the_ranges(tallies: list[Tally], ranges: Ranges, trials_at: TrialsAt, request: Request) -> str:
    """Try each claim at its known points and at random ones. Return the method, in words."""
    for tally in tallies:
        tally.prove()
        tally.should_fall = bool(tally.claim.known) and not tally.claim.stated_true
        for known in tally.claim.known:
            tally.try_on(trials_at({name: read_value(name, value) for name, value in known.items()}, True))

    with progress_bar("verify", request.scenarios, request.progress) as done:
        for place, point in enumerate(ranges.points(request.seed, request.scenarios), 1):
            standing = [tally for tally in tallies if tally.counterexample is None]
            if not standing:
                break
            try:
                trials = trials_at(point, (request.scenarios - place) % AUDITED_EVERY == 0)
                for tally in standing:
                    tally.try_on(trials)
            except InputError as error:
                at = ", ".join(f"{name} = {quote(value)}" for name, value in point.items())
                raise InputError(f"at {at}: {error}") from None
            for tally in standing:
                if tally.counterexample is not None:
                    _shrink(tally, point, ranges, trials_at)
            done(place)
    return f"{request.scenarios:,} random scenarios (seed {request.seed}), with {ranges}."


def _shrink(tally: Tally, point: KeywordPoint, ranges: Ranges, trials_at: TrialsAt) -> None:
    """Go to a simpler point for as long as there is one at which the claim still fails."""
    tried: list[KeywordPoint] = []
    while len(tried) < _MOST_TRIES_TO_SHRINK:
        for simpler in itertools.islice(ranges.simpler_than(point), _MOST_TRIES_TO_SHRINK):
            if simpler in tried:
                continue
            tried.append(simpler)
            again = Tally(tally.claim)
            with contextlib.suppress(InputError):  # the model may have no answer there
                again.try_on(trials_at(simpler, True))
            if again.counterexample is not None:
                tally.counterexample, point = again.counterexample, simpler
                break
        else:
            return
