"""What `law_at` gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol, cast

import numpy as np

from numeric._arithmetic import Json, Vector, as_double, brief, frozen
from numeric._files import optional
from numeric._results.by_state import AtState, column_of, place_among
from numeric._results.headings import beside, spaced
from numeric._results.long_run import WithALaw
from numeric._results.named_values import Choice, NumberedState, State
from numeric._results.result import Block, Result, Table, plain, sample_note, sampled
from symbolic._mdp import NO_LABELS, Labels, StateLike, whole_state

if TYPE_CHECKING:
    import pandas


_MOST_STEPS_WRITTEN_OUT = 10**9


class _Earning(Protocol):
    def earned(self) -> Vector: ...


class _AtAnyLevel(Protocol):
    def at(self, state: NumberedState) -> AtState: ...


@dataclass(frozen=True, eq=False, repr=False)
class LawAt(Result, WithALaw[Vector]):
    """The law of a chain at some times, as `law_at` gives it.

    Attributes:
        variables, states: As in a `ModelEvaluation`.
        times: As they were asked for. In discrete time they count the steps.
        laws: For each time, the probability of each state.
        means: Each measure's name with its mean at each time.
        stopped: With `until`, the probability at each time that the chain has stopped; and else None.
        earned: The mean reward from the time 0 up to each time, or up to the stop. It is worked out when first read.
        error: A bound on the sum of the errors of any one law.

    Its `mean`, `marginal` and `rates` have a vector in place of each number, with an entry for each time.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.law_at(center, "on", [0, 1], until="blocking", precision=5).stopped
        (0, 0.21776)
    """

    variables: tuple[str, ...]
    states: tuple[State, ...]
    times: Vector
    laws: tuple[Vector, ...]
    means: Mapping[str, Vector]
    stopped: Vector | None
    error: float
    _labels: Labels = field(default=NO_LABELS, kw_only=True)
    _choices: tuple[Choice, ...] = field(default=(), kw_only=True)
    _place_of: Callable[[StateLike], int] | None = field(default=None, kw_only=True)  # if states have other names too
    _is_discrete: bool = field(default=False, kw_only=True)
    _has_rewards: bool = field(default=False, kw_only=True)

    @property
    def earned(self) -> Vector:
        """The mean reward up to each time. After n steps it is that of the steps 0 … n − 1."""
        return cast("_Earning", self._required_law).earned()

    def to_dict(self) -> dict[str, Json]:
        return super().to_dict() | {"earned": plain(self.earned)}

    def at(self, state: StateLike) -> AtState:
        """One state's choice, and its probability at each time. The state is written as for any result."""
        if self._place_of is None:
            place = place_among(self.states, state, self.variables, self._labels)
        else:
            place = self._place_of(state)
        by_time = tuple(law[place] for law in self.laws)
        probability = frozen(np.array(by_time)) if isinstance(self.times, np.ndarray) else by_time
        return AtState(self.states[place], self._choices[place] if self._choices else (), probability)

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each time and state, with the time, each variable and the probability."""
        frame = optional("pandas", "pandas").DataFrame(list(self.states) * len(self.times), columns=self.variables)
        frame.insert(0, beside("time", self.variables), column_of(self.times).repeat(len(self.states)))
        frame[beside("probability", self.variables)] = np.concatenate(list(map(column_of, self.laws)))
        return frame

    def _known_mean(self, name: str) -> Vector | None:
        return self.means.get(name)

    def _blocks(self) -> list[Block]:
        columns = {beside("step" if self._is_discrete else "time", self.means): self.times, **self.means}
        if self.stopped is not None:
            columns[beside("stopped", self.means)] = self.stopped
        if self._has_rewards:
            columns[beside("earned", self.means)] = self.earned
        errors = f"errors that sum to less than {self.error:.1e}" if self.error else "is exact"

        def row(place: int) -> list[str]:
            time, *others = (column[place] for column in columns.values())
            is_a_count = self._is_discrete and as_double(time) < _MOST_STEPS_WRITTEN_OUT
            return [str(round(as_double(time))) if is_a_count else brief(time), *map(brief, others)]

        rows = sampled(len(self.times), row)
        return [
            Table(spaced(columns), rows),
            *sample_note(len(self.times), "steps" if self._is_discrete else "times"),
            f"Each law has {len(self.states):,} states, and {errors}.",
        ]


@dataclass(frozen=True, eq=False, repr=False)
class UnboundedLawAt(LawAt):
    """The law at some times of a Model with an unbounded variable, with all that a LawAt has.

    Its means are those of the whole chain. Its laws run up to a level above which there is less probability than
    `error`, and `at` reaches any level.

    Attributes:
        unbounded: The name of that variable.
        listed_up_to: The last level that `states` has.

    Example:
        >>> import numeric, sympy
        >>> from symbolic import Event, Model
        >>> k = sympy.Symbol("k")
        >>> arrivals = Model({k: (0, sympy.oo)}, [Event(3, {k: k + 1})])
        >>> numeric.law_at(arrivals, None, 2, precision=5).mean(k**2)
        (42.000,)
    """

    unbounded: str
    listed_up_to: int

    def at(self, state: StateLike) -> AtState:
        """One state's choice, and its probability at each time, at any level."""
        values = whole_state("the state", state, self.variables, self._labels)
        is_listed = values[self.variables.index(self.unbounded)] <= self.listed_up_to
        return super().at(values) if is_listed else cast("_AtAnyLevel", self._required_law).at(values)

    def _blocks(self) -> list[Block]:
        k = self.unbounded
        rest = "that error counts all the levels above" if self.error else "no higher level is reached"
        return [*super()._blocks(), f"{k} has no bound. The laws end at {k} = {self.listed_up_to:,}, and {rest}."]
