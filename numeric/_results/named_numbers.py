"""`Marginal` and `Rates`: numbers that are looked up like those of a dict."""

import functools
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

from numeric._arithmetic import Json, Number, Vector, brief, shown
from numeric._files import optional
from symbolic._input import quote

from .by_state import column_of
from .headings import beside
from .result import Block, Result, Table, plain, sample_note, sampled

if TYPE_CHECKING:
    import pandas

_MOST_ROWS = 24
_MOST_TIMES = 5

Outcome: TypeAlias = int | Fraction | str
Key = TypeVar("Key")
Entry = TypeVar("Entry")  # a number in the long run, and in a LawAt a vector with one for each time


@dataclass(frozen=True, eq=False, repr=False)
class NamedNumbers(Result, Mapping[Key, Entry]):
    """It equals any mapping with the same entries."""

    _entries: Mapping[Key, Entry]
    times: Vector | None = field(default=None, kw_only=True)

    def __getitem__(self, key: Key) -> Entry:
        if key not in self._entries:
            listed = ", ".join(map(quote, list(self._entries)[:_MOST_ROWS])) + ", ..." * (len(self) > _MOST_ROWS)
            raise KeyError(f"there is no {self._headings[0]} {quote(key)} here, which has {listed or 'none'}")
        return self._entries[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Mapping) and not isinstance(other, NamedNumbers):
            return self._entries == dict(other)
        return super().__eq__(other)

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each entry; and from a LawAt, for each time and entry."""
        keys, entries = self._headings
        if self.times is None:
            columns = {keys: list(self), entries: column_of(list(self.values()))}
        else:
            by_time = zip(*self._by_key, strict=True)
            columns = {
                beside("time", [keys]): column_of([time for time in self.times for _ in self]),
                keys: list(self) * len(self.times),
                entries: column_of([number for numbers_then in by_time for number in numbers_then]),
            }
        return optional("pandas", "pandas").DataFrame(columns)

    @property
    def _headings(self) -> tuple[str, str]:
        """Those of the keys, and of the numbers."""
        raise NotImplementedError

    @functools.cached_property
    def _by_key(self) -> Sequence[Sequence[Number]]:
        """Each key's numbers, of which the long run has just one."""
        entries = self._entries.values()
        return cast("list[list[Number]]", [[entry] for entry in entries] if self.times is None else list(entries))

    def _blocks(self) -> list[Block]:
        keys, times = list(self), self.times
        heading, of_the_numbers = self._headings

        def row(place: int) -> list[str]:
            numbers_there = self._by_key[place]
            if times is None:
                return [str(keys[place]), *map(shown if len(keys) <= _MOST_ROWS else brief, numbers_there)]
            return [str(keys[place]), *cells(numbers_there)]

        def cells(by_time: Sequence[Number] | Vector) -> list[str]:
            return [cell for (cell,) in sampled(len(by_time), lambda place: [brief(by_time[place])], _MOST_TIMES)]

        headings = [of_the_numbers] if times is None else [f"at {time}" for time in cells(times)]
        return [
            Table([heading, *headings], sampled(len(keys), row, _MOST_ROWS)),
            *sample_note(len(keys), "rows", _MOST_ROWS),
            *sample_note(0 if times is None else len(times), "times", _MOST_TIMES),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Marginal(NamedNumbers[Outcome, Entry]):
    """The probability of each value of a variable, as a result's `marginal` gives it. It works like a dict.

    A variable without a bound lists its values until very little probability is left, and takes any value as an index.

    Attributes:
        variable: Its name, or the expression.
        rest: The probability of all the values beyond those listed, or None if there are none.
        times: From a LawAt, the times. Each entry is then a vector, with a probability for each.

    Example:
        >>> import numeric
        >>> machine = numeric.load("docs/examples/machine.toml")
        >>> numeric.optimize(machine, "exact").marginal("condition")
        condition   probability
        ───────────────────────
        good        110/117
        worn        5/117
        broken      2/117
    """

    variable: str
    rest: Entry | None = None
    _beyond: Callable[[int], Entry] | None = field(default=None, kw_only=True)

    def __getitem__(self, value: Outcome) -> Entry:
        is_unlisted = isinstance(value, numbers.Integral) and value not in self._entries
        if is_unlisted and self._beyond is not None and int(value) > int(max(self._entries)):
            return self._beyond(int(value))
        return super().__getitem__(value)

    def to_dict(self) -> dict[str, Json]:
        keys = {"variable": self.variable, "values": list(self), "probabilities": list(self.values())}
        extras = {name: value for name, value in (("rest", self.rest), ("times", self.times)) if value is not None}
        return {name: plain(value) for name, value in (keys | extras).items()}

    @property
    def _headings(self) -> tuple[str, str]:
        return self.variable, beside("probability", [self.variable])

    def _blocks(self) -> list[Block]:
        if self.rest is None:
            return super()._blocks()
        rest = brief(cast("Number", self.rest) if self.times is None else max(cast("Sequence[Number]", self.rest)))
        bound = "the probability" if self.times is None else "at each time a probability of at most"
        return [*super()._blocks(), f"The values above {max(self)} have {bound} {rest} in all."]


@dataclass(frozen=True, eq=False, repr=False)
class Rates(NamedNumbers[str, Entry]):
    """How often each named event happens in a unit of time, as a result's `rates` gives it. It works like a dict.

    Attributes:
        times: From a LawAt, the times. Each entry is then a vector, with a rate for each.

    Example:
        >>> import numeric
        >>> machine = numeric.load("docs/examples/machine.toml")
        >>> numeric.optimize(machine, "exact").rates["failure"]
        Fraction(1, 117)
    """

    def to_dict(self) -> dict[str, Json]:
        rates = {name: plain(rate) for name, rate in self.items()}
        return rates if self.times is None else {"times": plain(self.times), "rates": rates}

    @property
    def _headings(self) -> tuple[str, str]:
        return "event", "rate"

    def _blocks(self) -> list[Block]:
        return super()._blocks() if self else ["No event has a name."]
