"""What a formula was derived from, so that it can be derived again with values put in.

An origin is a tree. Its leaves are questions to a chain, or forms that were simply given. Its other nodes are the
operations and substitutions that made the formula of them. A rewriting that keeps the value, such as a closed form,
leaves no node. Values travel down the tree, and forms come back up.
"""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import sympy

from symbolic._input import InputError, put_in

from .algebra import shortest, with_known_values, without_names
from .data import NamedForm, open_sizes, unroll
from .summation import closed_form
from .validity import Bound, Domain, Excluded

_MOST_LEVELS_TO_LIST = 200  # a chain with more is derived for all sizes first

Point: TypeAlias = Mapping[sympy.Expr, sympy.Expr]
"""Numbers or expressions for some symbols, or for such open rates as mu(1). They all go in at once."""


class Derivation(ABC):
    """A question to a chain, which can be asked again. It must pickle."""

    @abstractmethod
    def at(self, point: Point) -> NamedForm:
        """Return the answer for the chain with these values. The point may also have symbols of other chains."""

    def questions(self, point: Point) -> list[tuple["Derivation", Point]]:
        """Return the questions to chains that it rests on, with their values."""
        return [(self, point)]


Answerer: TypeAlias = Callable[[Derivation, Point], NamedForm]


@dataclass(frozen=True, eq=False, repr=False)
class Origin(ABC):
    """A node of the tree. A long sum of formulas makes a deep tree, so nothing here recurses."""

    operands: tuple["Origin", ...]

    def at(self, point: Point, answer: Answerer | None = None) -> NamedForm:
        """Return the form, derived again with these values. `answer` may stand in for each `Derivation.at`."""
        forms: dict[tuple[Origin, frozenset], NamedForm] = {}
        for node, values in self._operands_first(point):
            inner = frozenset(node._for_operands(values).items())
            operands = [forms[operand, inner] for operand in node.operands]
            forms[node, frozenset(values.items())] = node._form(values, operands, answer)
        return forms[self, frozenset(point.items())]

    def derivations(self, point: Point) -> list[tuple[Derivation, Point]]:
        """Return each question among the leaves, with the values that reach it from this point."""
        return [asked for node, values in self._operands_first(point) for asked in node._questions(values)]

    def _questions(self, point: Point) -> list[tuple[Derivation, Point]]:
        """Return those of this node, without its operands'."""
        return []

    def _operands_first(self, point: Point) -> Iterator[tuple["Origin", Point]]:
        """Yield each node once for each set of values that reaches it."""
        seen: set[tuple[Origin, frozenset]] = set()
        waiting = [(self, point, False)]
        while waiting:
            node, values, has_operands_done = waiting.pop()
            if has_operands_done:
                yield node, values
            elif (key := (node, frozenset(values.items()))) not in seen:
                seen.add(key)
                waiting.append((node, values, True))
                inner = node._for_operands(values)
                waiting += [(operand, inner, False) for operand in reversed(node.operands)]

    def _for_operands(self, point: Point) -> Point:
        return point

    @abstractmethod
    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        """Return this node's form at the point, given those of its operands."""

    def __reduce__(self) -> tuple[Any, ...]:
        places: dict[Origin, int] = {}
        for node, _ in self._operands_first({}):
            places.setdefault(node, len(places))
        rows = [(type(node), vars(node) | {"operands": [places[part] for part in node.operands]}) for node in places]
        return _from_rows, (rows,)


def _from_rows(rows: list[tuple[type[Origin], dict[str, Any]]]) -> Origin:
    nodes: list[Origin] = []
    for kind, fields in rows:
        nodes.append(kind(**fields | {"operands": tuple(nodes[place] for place in fields["operands"])}))
    return nodes[-1]


@dataclass(frozen=True, eq=False, repr=False)
class Given(Origin):
    """A form of which no more is known."""

    form: NamedForm

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        return with_known_values(self.form, point)


@dataclass(frozen=True, eq=False, repr=False)
class Asked(Origin):
    """The answer to a question. `ranges` are those of the level and the column, if it is an entry of any array."""

    derivation: Derivation
    ranges: tuple[Bound, ...]

    def _for_the_chain(self, point: Point) -> Point:
        indices = {bound.value for bound in self.ranges}
        return {symbol: value for symbol, value in point.items() if symbol not in indices}

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        values = self._for_the_chain(point)
        form = answer(self.derivation, values) if answer else self._derived(values)
        ranges = [bound for bound in self.ranges if bound.value in point]
        if not ranges or not form.headline.is_Matrix:
            # What is left is no symbol of the chain, such as the level k.
            brought_in = sympy.Tuple(*values.values()).free_symbols
            left = set(form.parameters).intersection(point) - brought_in
            return with_known_values(form, {symbol: point[symbol] for symbol in left})

        places = [bound.at(point).value - put_in(bound.low, point) for bound in ranges]
        if len(ranges) < len(self.ranges) or not all(place.is_Integer for place in places):
            raise InputError(f"give a number to {' and '.join(bound.name for bound in self.ranges)} too")
        return form.entry((int(places[0]), int(places[1])) if form.is_square else int(places[0]))

    def _questions(self, point: Point) -> list[tuple[Derivation, Point]]:
        return self.derivation.questions(self._for_the_chain(point))

    def _derived(self, point: Point) -> NamedForm:
        large_sizes = {
            symbol: value
            for symbol, value in point.items()
            if value.is_Integer and value > _MOST_LEVELS_TO_LIST and (symbol.is_integer or not symbol.is_real)
        }
        if large_sizes:
            with contextlib.suppress(InputError):
                sums = self.derivation.at({symbol: point[symbol] for symbol in point if symbol not in large_sizes})
                # A symbol that is still open may get a value later, which a closed form would exclude.
                if not self.ranges and set(sums.parameters) <= large_sizes.keys():
                    with contextlib.suppress(Excluded):
                        return with_known_values(closed_form(sums), large_sizes)
                return with_known_values(sums, large_sizes)
        return self.derivation.at(point)


@dataclass(frozen=True, eq=False, repr=False)
class Substituted(Origin):
    """Its operand, with values put in."""

    values: Point

    def _for_operands(self, point: Point) -> Point:
        return {**point, **{symbol: put_in(value, point) for symbol, value in self.values.items()}}

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        return operands[0]


@dataclass(frozen=True, eq=False, repr=False)
class Composed(Origin):
    """The `outer` formula with its operands for some symbols, and with `values` for others."""

    outer: Origin
    symbols: tuple[sympy.Expr, ...]
    values: Point

    def _for_the_outer(self, point: Point) -> Point:
        kept = {symbol: value for symbol, value in point.items() if symbol not in self.symbols}
        return kept | {symbol: put_in(value, point) for symbol, value in self.values.items()}

    def _questions(self, point: Point) -> list[tuple[Derivation, Point]]:
        return self.outer.derivations(self._for_the_outer(point))

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        inner = {symbol: without_names(unroll(form)) for symbol, form in zip(self.symbols, operands, strict=True)}
        return with_conditions_of(operands, self.outer.at({**self._for_the_outer(point), **inner}, answer))


def with_conditions_of(inner: Iterable[NamedForm], form: NamedForm) -> NamedForm:
    """Return a form with the domains of those that were put into it."""
    return replace(form, domain=functools.reduce(Domain.joined, (part.domain for part in inner), form.domain))


@dataclass(frozen=True, eq=False, repr=False)
class Operated(Origin):
    """An operation on its operands. The `held` symbols, such as that of a derivative, get their values after it."""

    operation: Callable[..., NamedForm]
    held: frozenset[sympy.Expr] = frozenset()

    def _for_operands(self, point: Point) -> Point:
        held = set(self.held)
        while held and (more := {symbol for symbol, value in point.items() if value.has(*held)} - held):
            held |= more
        return {symbol: value for symbol, value in point.items() if symbol not in held}

    def _form(self, point: Point, operands: list[NamedForm], answer: Answerer | None) -> NamedForm:
        early = self._for_operands(point)
        late = {symbol: value for symbol, value in point.items() if symbol not in early}
        return with_known_values(self.operation(*operands), late)


def derived_again(form: NamedForm, origin: Origin, point: Point) -> NamedForm:
    """Return what a form would be with these values put in, if it held there. It keeps its names and its style."""
    again = origin.at(point)
    can_be_listed = again.levels and not open_sizes(again)  # a closed form might exclude some of its levels
    if not form.has_sums and not can_be_listed:
        again = closed_form(again) if again.has_sums else shortest(again)

    fixed = {symbol: value for symbol, value in point.items() if isinstance(symbol, sympy.Symbol) and value.is_number}
    domain = replace(
        again.domain,
        given={**form.domain.given, **again.domain.given, **fixed},
        symbols=again.domain.symbols | form.domain.symbols.difference(point),
        stand_ins={**form.domain.stand_ins, **again.domain.stand_ins},
    )
    levels = form.levels or form.picked_by
    if levels and again.headline.is_Matrix and not again.is_square:
        again = replace(again, picked_by=levels.at(point))
    labels = form.labels if len(form.labels) == len(again.labels) else again.labels
    return replace(again, name=form.name, title=form.title, labels=labels, domain=domain)
