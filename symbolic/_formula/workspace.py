"""Where a formula's definitions gather while it is derived."""

from collections.abc import Callable, Iterable, Sequence

import sympy

from symbolic._printing import LITERAL, block_symbol, look, unused_name

from .data import NamedForm
from .formula import Formula, as_formula
from .validity import Bound, Condition, Domain


class Workspace:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._taken = {look(symbol.name) for symbol in domain.symbols}
        self._taken_by_the_model = self._taken | set(map(look, domain.names))
        self._names: dict[str, sympy.Expr] = {}
        self._definitions: dict[sympy.Expr, sympy.Expr] = {}

    def restrict(self, bound: Bound) -> None:
        self._domain = self._domain.within(bound)

    def require(self, conditions: Iterable[Condition]) -> None:
        self._domain = self._domain.requiring(conditions)

    def name(self, name: str) -> str:
        """Return the name, kept clear of the user's. A measure's own is among those, and gives way only to a symbol."""
        return unused_name(name, self._taken if LITERAL.fullmatch(name) else self._taken_by_the_model)

    def define(self, name: str, build: Callable[[], sympy.Expr], unless_short: bool = False) -> sympy.Expr:
        """The symbol for `name`. Its value is built, and recorded, the first time that it is asked for."""
        if name not in self._names:
            value = sympy.S(build())
            if unless_short and (value.is_Atom or value.as_coeff_Mul()[1].is_Atom):
                self._names[name] = value
            else:
                self._names[name] = sympy.Symbol(self.name(name))
                self._definitions[self._names[name]] = value
        return self._names[name]

    def define_block(self, name: str, value: sympy.Basic) -> sympy.Symbol:
        """Return the name for a matrix, or for an equation in the names of matrices."""
        if name not in self._names:
            self._names[name] = block_symbol(self.name(name))
            self._definitions[self._names[name]] = value
        return self._names[name]

    def define_indexed(self, name: str, index: sympy.Symbol, build: Callable[[], sympy.Expr]) -> sympy.Lambda:
        """Return the function for a quantity with an index, whose place `#` marks in its name."""
        if name not in self._names:
            value = sympy.S(build())
            self._names[name] = sympy.Function(name)
            self._definitions[self._names[name](index)] = value
        return self._names[name]

    def scalar(
        self, title: str, name: str, value: sympy.Expr, *conditions: Condition, levels: Bound | None = None
    ) -> Formula:
        """If `value` is a named quantity, its definition becomes the headline."""
        headline = sympy.S(self._definitions.get(value, value))
        domain = self._domain.requiring(conditions)
        return as_formula(
            NamedForm(self.name(name), headline, tuple(self._definitions.items()), title, (), domain, levels)
        )

    def band(
        self, title: str, name: str, entry: sympy.Expr, ranges: Sequence[Bound], rows: Sequence[sympy.Expr]
    ) -> Formula:
        """A tridiagonal matrix of any size, from its entry in a row and a column. `rows` are those to display."""
        labels, definitions = tuple(bound.value.name for bound in ranges), tuple(self._definitions.items())
        domain, (levels, columns) = self._domain.within(*ranges), ranges
        return as_formula(NamedForm(name, entry, definitions, title, labels, domain, levels, columns, tuple(rows)))

    def vector(self, title: str, name: str, entries: dict[str, sympy.Expr]) -> Formula:
        labels = tuple(map(self.name, entries))
        return self.array(title, name, sympy.ImmutableMatrix(list(entries.values())), labels)

    def matrix(
        self, title: str, name: str, levels: Sequence[int], entries: dict[tuple[int, int], sympy.Expr]
    ) -> Formula:
        """A square matrix over `levels`, with its entries keyed by level."""
        placed = {(row - levels[0], column - levels[0]): entry for (row, column), entry in entries.items()}
        headline = sympy.ImmutableSparseMatrix(len(levels), len(levels), placed)
        return self.array(title, name, headline, tuple(map(str, levels)))

    def array(self, title: str, name: str, headline: sympy.Basic, labels: tuple[str, ...]) -> Formula:
        return as_formula(NamedForm(name, headline, tuple(self._definitions.items()), title, labels, self._domain))
