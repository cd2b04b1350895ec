"""`Formula`: a short headline and its named definitions."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ._context import Bound, Context, read_for
from ._errors import InputError
from ._expand import Expansion
from ._names import by_position, find_symbol, look, named_values, python_name, unused_name, with_parameters
from ._parameters import PARAMETER_NAMES
from ._printable import Printable
from ._sheet import Result, Sheet
from ._unroll import Unroller
from ._values import Value, as_expression


@dataclass(frozen=True, repr=False)
class Formula(Printable):
    """A scalar, a vector or a matrix, written as a paper would write it. The chains' methods make these.

    `name` is its LaTeX, and `headline` its value in terms of the `definitions`.
    """

    name: str
    headline: sympy.Basic
    _definitions: tuple[tuple[sympy.Expr, sympy.Expr], ...] = ()
    _title: str = field(default="formula", compare=False)
    _labels: tuple[str, ...] = ()
    _context: Context = field(default=Context(), compare=False)
    _levels: Bound | None = None  # set where the headline is the entry at level k of a vector of any size

    def __post_init__(self) -> None:
        object.__setattr__(self, "_definitions", _in_use(self._entries(), self._definitions))

    @property
    def definitions(self) -> Mapping[sympy.Expr, sympy.Expr]:
        """Each name with its value, which uses only the parameters and earlier names."""
        return MappingProxyType(dict(self._definitions))

    @functools.cached_property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that still need a value."""
        found = set().union(*(entry.free_symbols for entry in self._entries()))
        for name, value in self._definitions:
            found |= value.free_symbols - set(name.args)
        return by_position(found - self.definitions.keys())

    @functools.cached_property
    def expr(self) -> sympy.Basic:
        """Plain SymPy in the parameters alone: the headline with the definitions put in."""
        plain: dict[sympy.Expr, sympy.Expr] = {}
        indexed: dict[Any, tuple[sympy.Symbol, sympy.Expr]] = {}

        sums: set[sympy.Expr] = set()
        divisors = {power.base for _, value in self._definitions for power in value.atoms(sympy.Pow)}

        def put_in(expression: sympy.Expr) -> sympy.Expr:
            calls = {
                call: indexed[call.func][1].xreplace({indexed[call.func][0]: call.args[0]})
                for call in (expression.atoms(AppliedUndef) if indexed else ())
                if call.func in indexed
            }
            return expression.xreplace(plain | calls if calls else plain)

        for name, value in self._definitions:
            if name.args:
                indexed[name.func] = (name.args[0], put_in(value))
            else:
                plain[name] = put_in(value)
                # U_k comes out as −ν_k. As 1/U_k = −1/ν_k it cancels in U_{k−1}, which would otherwise nest.
                if name in divisors and plain[name].is_Add and -plain[name] in sums:
                    plain[1 / name] = -1 / -plain[name]
                sums.add(plain[name])
        return _dense(self._with_entries(map(put_in, self._entries())))

    def expanded(self) -> sympy.Basic:
        """Plain SymPy: one fraction of polynomials in lowest terms, or a matrix of them."""
        return _dense(self.expand().headline)

    def expand(self) -> "Formula":
        """`expanded()` as a Formula without definitions, to print or export."""
        concrete = self.doit()
        if concrete._has_sums():
            sizes = ", ".join(python_name(size.name) for size in by_position(concrete._indices()))
            raise InputError(f"a sum of unknown length has no expansion: give a number to {sizes}")
        entries = Expansion(concrete._entries(), concrete.definitions).expressions()
        return replace(concrete, headline=concrete._with_entries(entries), _definitions=())

    def subs(self, *values: Any, **named: Any) -> "Formula":
        """The formula with numbers or expressions for some of its parameters, all put in at once.

        It takes keywords, and what SymPy's `subs` takes: a mapping, pairs, or a symbol and its value.
        """
        new = {}
        for symbol, value in self._by_symbol(named_values(values, named)).items():
            new[symbol] = as_expression(self._read(symbol, value))
            if self._context.symbols & PARAMETER_NAMES.keys():
                new[symbol] = with_parameters(new[symbol])
        context = self._context.at(new)
        looks = {look(symbol.name) for value in new.values() for symbol in value.free_symbols}
        renamed = {
            name: sympy.Symbol(unused_name(name.name, looks))
            for name, _ in self._definitions
            if looks and name.is_Symbol and look(name.name) in looks
        }
        every = new | renamed
        return replace(
            self,
            headline=self._with_entries(_substituted(entry, every) for entry in self._entries()),
            _definitions=tuple(
                (renamed.get(name, name), _substituted(value, every, name.args)) for name, value in self._definitions
            ),
            _context=context,
            _levels=self._levels.at(new) if self._levels and self._levels.value not in new else None,
        )

    def doit(self) -> "Formula":
        """With every Sum and Product written out, once the sizes are numbers."""
        levels = self._levels
        if not self._has_sums() or self._indices() - {levels and levels.value}:
            return self
        unroll = Unroller(self.definitions)
        if levels is None:
            headline = self._with_entries(map(unroll, self._entries()))
            return replace(self, headline=headline, _definitions=tuple(unroll.definitions.items()))
        span = sympy.Range(sympy.S.One + levels.high)
        entries = [unroll(self.headline.xreplace({levels.value: level})) for level in span]
        labels = tuple(self.name.replace(f"_{{{levels.value}}}", f"_{{{level}}}") for level in span)
        definitions = tuple(unroll.definitions.items())
        return replace(
            self,
            headline=sympy.ImmutableMatrix(entries),
            _definitions=definitions,
            _labels=labels,
            _levels=None,
        )

    def __getitem__(self, index: int | tuple[int, int]) -> "Formula":
        """One entry of a vector or a matrix, counted from 0."""
        if not self.headline.is_Matrix:
            raise TypeError("only a vector or a matrix has entries")
        if isinstance(index, tuple) and self._result().is_square:
            name = self._result().entry_name(*index)
        elif isinstance(index, tuple) or self._result().is_square:
            raise TypeError("a vector takes one index, and a matrix two")
        else:
            name = self._labels[index]
        entry = self.headline[index]
        headline = self.definitions[entry] if entry == sympy.Symbol(name) else entry
        return replace(self, name=name, headline=headline, _labels=())

    def __iter__(self) -> Iterator["Formula"]:
        """The entries of a vector."""
        if not self.headline.is_Matrix or self._result().is_square:
            raise TypeError("only a vector can be iterated over")
        return (self[place] for place in range(len(self._labels)))

    def __len__(self) -> int:
        return len(self._labels) if self.headline.is_Matrix else 1

    def _sympy_(self) -> sympy.Basic:
        return self.expr

    def _latex(self, printer: Any) -> str:
        """For `sympy.latex`."""
        return printer.doprint(self.expr)

    def _result(self) -> Result:
        return Result(self.name, self.headline, self._labels)

    def _sheet(self) -> Sheet:
        return Sheet(self._title, (self._result(),), self.definitions, self.parameters, self._indices())

    def _entries(self) -> list[sympy.Expr]:
        if self._result().is_square:
            return list(self.headline.todok().values())
        return list(self.headline) if self.headline.is_Matrix else [self.headline]

    def _with_entries(self, entries: Iterable[sympy.Expr]) -> sympy.Basic:
        if self._result().is_square:
            places = dict(zip(self.headline.todok(), entries, strict=True))
            return sympy.ImmutableSparseMatrix(*self.headline.shape, places)
        return sympy.ImmutableMatrix(list(entries)) if self.headline.is_Matrix else next(iter(entries))

    def _has_sums(self) -> bool:
        return any(name.args for name, _ in self._definitions)

    def _indices(self) -> frozenset[sympy.Symbol]:
        """The parameters that count something."""
        counting = {symbol for symbol in self.parameters if symbol.is_integer}
        counting |= {bound.value for bound in self._context.bounds if bound.high is not None and bound.whole}
        if self._has_sums():
            for value in [*self._entries(), *self.definitions.values()]:
                for call in value.atoms(AppliedUndef):
                    counting |= call.free_symbols
                for operator in value.atoms(sympy.Sum, sympy.Product):
                    counting |= sympy.Tuple(*operator.limits).free_symbols
        return frozenset(counting.intersection(self.parameters))

    def _by_symbol(self, pairs: Iterable[tuple[Any, Any]]) -> dict[sympy.Symbol, Any]:
        known = {*self.parameters, *self._context.symbols, *self._context.given}
        values = {}
        for name, value in pairs:
            symbol = find_symbol(name, known)
            if symbol in values:
                raise InputError(f"{python_name(symbol.name)} is given twice")
            values[symbol] = value
        return values

    def _read(self, symbol: sympy.Symbol, written: Any) -> Value:
        return read_for(symbol, written, whole=symbol.is_integer or (self._has_sums() and symbol in self._indices()))


def joint_sheet(title: str, formulas: Sequence[Formula], also: Sequence[Formula] = ()) -> Sheet:
    """Formulas of one chain, with each definition once. Those of `also` are shown too."""
    every = [*also, *formulas]
    return Sheet(
        title,
        tuple(formula._result() for formula in formulas),
        {name: value for formula in every for name, value in formula.definitions.items()},
        by_position(symbol for formula in every for symbol in formula.parameters),
        frozenset().union(*(formula._indices() for formula in every)),
    )


def _substituted(
    expression: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], bound: tuple[sympy.Symbol, ...] = ()
) -> sympy.Expr:
    """`xreplace` that leaves bound indices alone."""
    indices = {
        *bound,
        *(index for each in expression.atoms(sympy.Sum, sympy.Product) for index in each.variables),
    }
    free = {symbol: value for symbol, value in values.items() if symbol not in indices} if indices else values
    for symbol in expression.free_symbols & free.keys() if indices else ():
        if captured := free[symbol].free_symbols & indices:
            raise InputError(f"{captured.pop()} is an index of this formula's sums: use another symbol")
    result = expression.xreplace(free)
    if result.has(sympy.zoo, sympy.nan):
        raise InputError("the formula divides by zero at these values")
    return result


def _in_use(
    entries: list[sympy.Expr], definitions: tuple[tuple[sympy.Expr, sympy.Expr], ...]
) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
    if not definitions:
        return ()
    needed = {name for entry in entries for name in _names_in(entry)}
    kept = []
    for name, value in reversed(definitions):
        if (name.func if name.args else name) in needed:
            kept.append((name, value))
            needed.update(_names_in(value))
    return tuple(reversed(kept))


def _names_in(expression: sympy.Expr) -> Iterator[Any]:
    waiting = [expression]
    while waiting:
        each = waiting.pop()
        waiting += each.args
        if each.is_Symbol or each.is_Function:
            yield each.func if each.args else each


def _dense(value: sympy.Basic) -> sympy.Basic:
    return sympy.ImmutableMatrix(value) if value.is_Matrix else value
