"""`Formula`: a short headline and its named definitions."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType

import sympy

from symbolic._input import ByName, Scalar, as_declared, named_values
from symbolic._printing import Printable, Printout, as_python, by_position

from .expansion import expanded
from .named_form import NamedForm
from .substitution import with_plain_unknowns, with_values, without_names
from .unrolling import unrolled


@dataclass(frozen=True, repr=False)
class Formula(Printable):
    """A scalar, a vector or a matrix, written as a paper would write it. The chains' methods make these.

    Attributes:
        name: Its name, in LaTeX.
        headline: Its value, in terms of the `definitions`.

    Example:
        >>> from symbolic import DataCenter
        >>> blocking = DataCenter(n=1, m=1).under("off").blocking()
        >>> blocking
        π(n,1) = ξ(n,1)/b
        where
          ξ(1,0) = λ/μ1
          ξ(n,1) = ξ(1,0)·λ/μ1
          b = 1 + ξ(1,0) + ξ(n,1)
        >>> blocking.subs(lam=2, mu1=1).expr
        4/7
    """

    name: str
    headline: sympy.Basic
    _form: NamedForm = field(default=NamedForm("", sympy.S.Zero))

    def __post_init__(self) -> None:
        if self._form.name != self.name or self._form.in_own_symbols.headline is not self.headline:
            headline = as_declared(self.headline) if self._form.domain.stand_ins else self.headline
            object.__setattr__(self, "_form", replace(self._form, name=self.name, headline=headline))

    @property
    def definitions(self) -> Mapping[sympy.Expr, sympy.Expr]:
        """Each name with its value, which uses only the parameters and earlier names."""
        return MappingProxyType(self._form.in_own_symbols.value_of)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that still need a value."""
        return tuple(self._form.domain.stand_ins.get(symbol, symbol) for symbol in self._form.parameters)

    @functools.cached_property
    def expr(self) -> sympy.Basic:
        """Plain SymPy in the parameters alone: the headline with the definitions put in."""
        return _dense(without_names(self._form.in_own_symbols))

    def expanded(self) -> sympy.Basic:
        """Plain SymPy: one fraction of polynomials in lowest terms, or a matrix of them."""
        return _dense(self.expand().headline)

    def expand(self) -> "Formula":
        """`expanded()` as a Formula without definitions, to print or export."""
        return as_formula(expanded(self._form))

    def subs(self, *values: ByName, **named: Scalar) -> "Formula":
        """The formula with numbers or expressions for some of its parameters, all put in at once.

        It takes keywords, and what SymPy's `subs` takes: a mapping, pairs, or a symbol and its value.
        """
        return as_formula(with_values(self._form, named_values(values, named)))

    def doit(self) -> "Formula":
        """With every Sum and Product written out, once the sizes are numbers."""
        return as_formula(unrolled(self._form))

    def __getitem__(self, index: int | tuple[int, int]) -> "Formula":
        """One entry of a vector or a matrix, counted from 0."""
        form = self._form
        if not self.headline.is_Matrix:
            raise TypeError("only a vector or a matrix has entries")
        if isinstance(index, tuple) and form.is_square:
            name = form.shown.entry_name(*index)
        elif isinstance(index, tuple) or form.is_square:
            raise TypeError("a vector takes one index, and a matrix two")
        else:
            name = form.labels[index]
        entry = form.headline[index]
        headline = form.value_of[entry] if entry == sympy.Symbol(name) else entry
        return as_formula(replace(form, name=name, headline=headline, labels=()))

    def __iter__(self) -> Iterator["Formula"]:
        """The entries of a vector."""
        if not self.headline.is_Matrix or self._form.is_square:
            raise TypeError("only a vector can be iterated over")
        return (self[place] for place in range(len(self)))

    def __len__(self) -> int:
        return len(self._form.labels) if self.headline.is_Matrix else 1

    def _sympy_(self) -> sympy.Basic:
        return self.expr

    def _latex(self, printer: "sympy.printing.printer.Printer") -> str:
        """For `sympy.latex`."""
        return printer.doprint(self.expr)

    def python(self) -> str:
        """The source of a function that needs only the standard library. Fractions in, Fractions out."""
        return as_python(with_plain_unknowns(self._form).printout())

    def _printout(self) -> Printout:
        return self._form.printout()


def as_formula(form: NamedForm) -> Formula:
    return Formula(form.name, form.in_own_symbols.headline, form)


def form_of(formula: Formula) -> NamedForm:
    return formula._form


def joint_printout(title: str, formulas: Sequence[Formula], also: Sequence[Formula] = ()) -> Printout:
    """Formulas of one chain, with each definition once. Those of `also` are shown too."""
    every = [form_of(formula) for formula in (*also, *formulas)]
    return Printout(
        title,
        tuple(form_of(formula).shown for formula in formulas),
        {name: value for form in every for name, value in form.definitions},
        by_position(symbol for form in every for symbol in form.parameters),
        frozenset().union(*(form.indices for form in every)),
    )


def _dense(value: sympy.Basic) -> sympy.Basic:
    return sympy.ImmutableMatrix(value) if value.is_Matrix else value
