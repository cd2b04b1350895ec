"""`Formula`: a short headline and its named definitions."""

import contextlib
import functools
import numbers
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import SupportsFloat, TypeAlias, TypeVar, cast

import numpy as np
import numpy.typing as npt
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import (
    ByName,
    Entries,
    InputError,
    Name,
    Scalar,
    as_declared,
    named_values,
    quote,
    read_expression,
    sign_of_number,
)
from symbolic._printing import (
    LeastRoot,
    Printable,
    Printout,
    UnitRoot,
    as_python,
    by_position,
    indexed_name,
    python_name,
    with_unit_roots,
    written_name,
)

from .algebra import (
    Operation,
    OutOfTime,
    as_form,
    as_point,
    collect,
    combine,
    expand,
    factor,
    parse_values,
    shortest,
    sign_of,
    variable_of,
    with_plain_unknowns,
    with_values,
    within_time,
    without_names,
)
from .assuming import Assumed, assuming, read_assumption
from .calculus import differentiate, general_case, limit_of, series_of
from .data import NamedForm, entry_by_entry, names_in, unroll, with_named_rate_matrices, written_out
from .identities import is_zero
from .laplace import Inversion, inverse_laplace, time_of
from .origin import Asked, Composed, Derivation, Given, Operated, Origin, Substituted, derived_again, with_conditions_of
from .summation import closed_form
from .validity import Bound, Excluded, require_numbers, unknowns_in

MAX_DERIVATIVES = 10
_SHARE_FOR_THE_SUMS = 0.1  # of the time limit: sums are derived quickly, if there are any

T = TypeVar("T")


@dataclass(frozen=True, repr=False)
class Formula(Printable):
    """A scalar, a vector or a matrix, written as a paper would write it. The chains' methods make these.

    They take + − * / ** and @, with each other, numbers, text and SymPy expressions. A vector slices and sums.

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
    _origin: Origin | None = field(default=None, compare=False)

    # So that SymPy and NumPy leave an operation with a Formula on its right to the Formula.
    _op_priority = 20.0
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        if self._form.name != self.name or self._form.in_own_symbols.headline is not self.headline:
            headline = as_declared(with_unit_roots(self.headline), self._form.domain.stand_ins)
            object.__setattr__(self, "_form", replace(self._form, name=self.name, headline=headline))
            object.__setattr__(self, "_origin", None)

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
        return self._use(lambda form: _guard(form, without_names(form.in_own_symbols)))

    def expanded(self) -> sympy.Basic:
        """Plain SymPy: one fraction of polynomials in lowest terms, or a matrix of them."""
        expansion = self.expand()
        return _guard(expansion._form, expansion.headline)

    def expand(self) -> "Formula":
        """`expanded()` as a Formula without definitions, to print or export."""
        return self._rewrite(expand)

    def _in_time(self, derive: Callable[[], T]) -> T:
        return within_time(derive, lambda: self.parameters)

    def _use(self, use: Callable[[NamedForm], T]) -> T:
        """Return what is made of its form. That may show only now that the values in it are excluded."""

        def use_or_go_back() -> T:
            try:
                return use(self._form)
            except Excluded:
                return use(derived_again(self._form, origin_of(self), {}))

        return self._in_time(use_or_go_back)

    def _rewrite(self, rewrite: Callable[[NamedForm], NamedForm]) -> "Formula":
        """Return another form of the same value. It has the same origin, but may have its entries written out."""
        form, origin = self._use(rewrite), origin_of(self)
        return as_formula(form, Operated((origin,), unroll) if self._form.levels and not form.levels else origin)

    def subs(self, *values: ByName, **named: "Scalar | Formula") -> "Formula":
        """The formula with numbers or expressions for some of its parameters, all put in at once.

        It takes keywords, and what SymPy's `subs` takes: a mapping, pairs, or a symbol and its value. At values
        that the formula excludes, or at which it reads 0/0, it is derived again from its model. A value may be
        another Formula, as a transform is in a generating function, and its conditions then hold too.
        """
        given = named_values(values, named)
        if any(isinstance(value, Formula) for _, value in given):
            return self._composed(given)
        pairs = parse_values(given, self._form.parameters)

        def put_in_or_go_back() -> NamedForm:
            try:
                return with_values(self._form, pairs)
            except Excluded:
                return derived_again(self._form, origin_of(self), as_point(self._form, pairs))

        form = self._in_time(put_in_or_go_back)
        return as_formula(form, Substituted((origin_of(self),), as_point(self._form, pairs)))

    def _composed(self, given: Sequence[tuple[Name, "Scalar | Formula"]]) -> "Formula":
        inner = {variable_of(self._form, name): value for name, value in given if isinstance(value, Formula)}
        if any(value.headline.is_Matrix or value._form.levels for value in inner.values()):
            raise InputError("only a scalar formula can stand for a parameter: take an entry")
        others = parse_values([pair for pair in given if not isinstance(pair[1], Formula)], self._form.parameters)
        written = [(symbol, value._use(lambda form: without_names(unroll(form)))) for symbol, value in inner.items()]
        form = with_conditions_of(map(form_of, inner.values()), self.subs([*others, *written])._form)
        operands = tuple(map(origin_of, inner.values()))
        return as_formula(form, Composed(operands, origin_of(self), tuple(inner), as_point(self._form, others)))

    def doit(self) -> "Formula":
        """With every Sum and Product written out, once the sizes are numbers."""
        return self._rewrite(unroll)

    def closed_form(self) -> "Formula":
        """With its sums and products done where they can be, and written as a textbook would. The rest stay named sums.

        >>> import sympy
        >>> from symbolic import Event, Model
        >>> k, K, rho = sympy.symbols("k K rho")
        >>> queue = Model({k: (0, K)}, [Event(rho, {k: k + 1}, when=k < K), Event(k, {k: k - 1})])
        >>> queue.under().blocking().closed_form()
        π(K) = ρ^K/(K!·S)
        where
          S = Σ[s = 0..K](ρ^s/s!)
        """
        return self._rewrite(closed_form)

    def assuming(self, condition: Boolean | str) -> "Formula":
        """Without the cases that a condition on its parameters rules out. It is printed, and other values are refused.

        A closed form that is taken afterwards has the condition too, and so may have room for another special case.

        >>> from symbolic import Event, Model
        >>> events = [Event("lambda", {"k": "k + 1"}, when="k < K"), Event("mu", {"k": "k - 1"}, when="k > 0")]
        >>> Model({"k": "0..K"}, events).under().blocking().closed_form().assuming("lambda < mu")
        π(K) = ρ^K·(1 - ρ)/(1 - ρ^(K + 1))
        where
          ρ = λ/μ
        provided that λ < μ
        """
        holds = read_assumption(self._form, condition)
        return as_formula(self._in_time(lambda: assuming(self._form, holds)), Assumed((origin_of(self),), holds))

    def inverse_laplace(self, s: Name = "s", t: Name = "t") -> "Formula":
        """The function of t ≥ 0 whose Laplace transform in s this is, entry by entry. It must be rational in s.

        The transform of a law gives its density, with δ(t) for an atom at 0; divided by s, it gives the law up to t.
        Poles in symbols are taken to differ, and where they do not, `subs` and `lambdify` invert it again. Two complex
        poles give a cosine and a sine, and the roots of a factor of a higher degree stay a sum. One power with a
        symbolic exponent, such as (μ/(μ + s))^n, is inverted too.

        >>> from symbolic import Event, Model
        >>> events = [Event("a", {"up": 0}), Event("b", {"up": 1})]
        >>> Model({"up": "0..1"}, events, reward="up").under().discounted("s", start=1).inverse_laplace("s", "t")
        ℒ⁻¹ V(1) = b/(a + b) + a·exp(-t·(a + b))/(a + b)
        """
        variable, time = variable_of(self._form, s), time_of(self._form, t)
        if variable == time or variable in self._form.indices or not variable.is_Symbol:
            raise InputError(f"the transform needs a real parameter other than the time, and not {quote(s)}")
        form = self._use(lambda form: inverse_laplace(form, variable, time))
        return as_formula(form, Asked((), Inversion(origin_of(self), variable, time), ()))

    def named(self, name: str) -> "Formula":
        """Under a name of your own, which may be LaTeX. It goes by that name in the formulas made from it."""
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a name must be text, such as 'M' or '\\Delta', not {quote(name)}")
        return _operate(functools.partial(_rename, written_name(name.strip())), [self])

    def collect(self, *symbols: Name | Sequence[Name]) -> "Formula":
        """Grouped by the price and each cost, or by these symbols, with each coefficient factored.

        >>> from symbolic import DataCenter
        >>> DataCenter(n=1, m=1, C21=0, C22=0, C3=0).under("on").critical_price(1).collect()
        ℜ(n,1) = (P2W - P2S)·(λ^2 + λ·μ1 + μ1^2)·C1/(λ·μ2·(λ + μ1)) - C4
        """
        names = [name for given in symbols for name in (given if isinstance(given, list | tuple) else [given])]
        return self._rewrite(lambda form: collect(form, names))

    def factor(self) -> "Formula":
        """One fraction, with its numerator and denominator factored."""
        return self._rewrite(factor)

    def diff(self, *variables: Name | int) -> "Formula":
        """The derivative, in named form, by each parameter in turn. A count repeats the one before it."""
        in_turn: list[sympy.Expr] = []
        if not variables or isinstance(variables[0], int):
            raise InputError("name the parameter to differentiate by, as in diff('lam')")
        for variable in variables:
            if isinstance(variable, int) and not 1 <= variable <= MAX_DERIVATIVES:
                raise InputError(f"the order of a derivative must be from 1 to {MAX_DERIVATIVES}, not {variable}")
            in_turn += (
                in_turn[-1:] * (variable - 1) if isinstance(variable, int) else [variable_of(self._form, variable)]
            )
        return _operate(functools.partial(functools.reduce, differentiate, in_turn), [self], held=in_turn)

    def limit(self, variable: Name, point: Scalar, direction: str = "+") -> "Formula":
        """The limit as a parameter tends to a point or to `sympy.oo`; with the direction "-", from below."""
        symbol = variable_of(self._form, variable)
        limit = functools.partial(_limit, symbol, point, direction)
        return _operate(limit, [self], held=[symbol, *getattr(point, "free_symbols", ())])

    def series(self, variable: Name, point: Scalar = 0, order: int = 6) -> sympy.Basic:
        """SymPy's series about a point or `sympy.oo`, up to its O term of this order."""
        symbol = variable_of(self._form, variable)
        return _dense(self._use(lambda form: series_of(general_case(form, symbol), symbol, point, order)))

    def equals(self, other: "FormulaLike") -> bool:
        """Whether the two agree for all values of the parameters: exactly, or an InputError if that is unknown."""
        return self._in_time(lambda: self._equals(other))

    def _equals(self, other: "FormulaLike") -> bool:
        left, right = self._form, _operand(_read_beside(self, other))
        if right is None:
            raise InputError(f"a formula cannot be compared with {quote(other)}")
        if not right.headline.is_Matrix and right.headline == 0:
            return is_zero(left)
        if any(form.levels or form.headline.is_Matrix for form in (left, right)):
            left, right = unroll(left), unroll(right)
            if not (left.levels or right.levels) and getattr(left.headline, "shape", ()) != getattr(
                right.headline, "shape", ()
            ):
                return False
        return is_zero(combine(operator.sub, *(replace(form, columns=None, sketch=()) for form in (left, right))))

    def sign(self) -> int | None:
        """1, −1 or 0 where the assumptions on the symbols prove it, for every entry; else None."""
        try:
            return self._in_time(lambda: sign_of(self._form))
        except OutOfTime:
            return None

    def __add__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.add, self, other)

    def __radd__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.add, other, self)

    def __sub__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.sub, self, other)

    def __rsub__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.sub, other, self)

    def __mul__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.mul, self, other)

    def __rmul__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.mul, other, self)

    def __truediv__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.truediv, self, other)

    def __rtruediv__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.truediv, other, self)

    def __pow__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.pow, self, other)

    def __rpow__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.pow, other, self)

    def __matmul__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.matmul, self, other)

    def __rmatmul__(self, other: "FormulaLike") -> "Formula":
        return _combine(operator.matmul, other, self)

    def __neg__(self) -> "Formula":
        return -1 * self

    def __pos__(self) -> "Formula":
        return self

    def __float__(self) -> float:
        return self._use(_as_float)

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        """For `numpy.array`, once no symbol is left: doubles, or with `dtype=object` SymPy's exact numbers."""
        if copy is False:
            raise ValueError("a Formula holds no array that it could share")
        return self._use(functools.partial(_as_array, np.dtype(dtype)))

    def __getitem__(self, index: int | slice | tuple[int, int]) -> "Formula":
        """One entry of a vector or a matrix, counted from 0; or a slice of a vector."""
        return _operate(functools.partial(_entries, index), [self])

    def __iter__(self) -> Iterator["Formula"]:
        """The entries of a vector."""
        array = self._rewrite(_array)
        if array._form.is_square:
            raise TypeError("only a vector can be iterated over")
        return (array[place] for place in range(len(array._form.labels)))

    def __len__(self) -> int:
        return self.headline.rows if self.headline.is_Matrix else 1

    def _sympy_(self) -> sympy.Basic:
        return self.expr

    def _latex(self, printer: "sympy.printing.printer.Printer") -> str:
        """For `sympy.latex`."""
        return printer.doprint(self.expr)

    def python(self) -> str:
        """The source of a function that needs only the standard library. Fractions in, Fractions out."""
        form = self._in_time(lambda: _for_code(self._form))
        may_be_closed = bool(form.indices) and not form.has_sums
        has_exclusions = any(proviso.is_exclusion for proviso in form.domain.provisos)
        return as_python(form.printout(), self._sums_behind(form) if may_be_closed and has_exclusions else None)

    def _sums_behind(self, closed: NamedForm) -> Printout | None:
        """Return the sums that a closed form was made of, if code can fall back on them at an excluded point."""
        with contextlib.suppress(InputError):
            sums = _for_code(within_time(lambda: origin_of(self).at({}), share=_SHARE_FOR_THE_SUMS))
            if sums.has_sums and set(sums.parameters) <= set(closed.parameters):
                return sums.printout()
        return None

    def _printout(self) -> Printout:
        return with_named_rate_matrices(self._form).printout()


FormulaLike: TypeAlias = Formula | SupportsFloat | str | sympy.Basic | sympy.MatrixBase


def _operand(value: FormulaLike) -> NamedForm | None:
    if isinstance(value, Formula):
        return value._form
    is_number = isinstance(value, numbers.Number | sympy.Expr | sympy.MatrixBase) or hasattr(value, "_mpf_")
    return as_form(value) if is_number else None


def _read_beside(formula: FormulaLike, other: FormulaLike) -> FormulaLike:
    """Return an operand, with text read in the symbols of the formula beside it."""
    if not isinstance(other, str) or not isinstance(formula, Formula):
        return other
    return read_expression("the operand", Entries(formula.parameters).parse("the operand", other))


def _combine(operation: Operation, left: FormulaLike, right: FormulaLike) -> Formula:
    left, right = _read_beside(right, left), _read_beside(left, right)
    first, second = _operand(left), _operand(right)
    if first is None or second is None:
        return cast("Formula", NotImplemented)
    operands = [left if isinstance(left, Formula) else as_formula(first)]
    operands += [right if isinstance(right, Formula) else as_formula(second)]
    return _operate(functools.partial(combine, operation), operands)


def _operate(
    operation: Callable[..., NamedForm], operands: Sequence[Formula], held: Iterable[sympy.Expr] = ()
) -> Formula:
    """Return the result of an operation, which must pickle. It needs the `held` symbols to have no value yet."""
    forms = [operand._form for operand in operands]

    def operate_or_go_back() -> NamedForm:
        try:
            return operation(*forms)
        except Excluded:
            return operation(*(derived_again(operand._form, origin_of(operand), {}) for operand in operands))

    result = within_time(operate_or_go_back, lambda: [symbol for form in forms for symbol in form.parameters])
    if not (result.levels or result.picked_by):  # a level no longer picks an entry of the operands
        held = [*held, *(bound.value for form in forms for bound in _ranges(form))]
    return as_formula(result, Operated(tuple(map(origin_of, operands)), operation, frozenset(held)))


def _as_float(form: NamedForm) -> float:
    form = _in_numbers(form)
    if form.headline.is_Matrix:
        raise InputError("only a scalar is one number: take an entry, or use numpy.array")
    return _nearest_double(_exact_value(form))


def _as_array(dtype: np.dtype, form: NamedForm) -> np.ndarray:
    """Return a matrix with two axes, a vector with one, and a scalar with none."""
    form = _in_numbers(form)
    value = _exact_value(form)
    convert = sympy.S if dtype.kind == "O" else _nearest_double
    if not value.is_Matrix:
        return np.array(convert(value), dtype=dtype)
    array = np.full(value.shape, convert(sympy.S.Zero), dtype=dtype)
    for place, entry in value.todok().items():
        array[place] = convert(entry)
    return array if form.is_square else array[:, 0]


def _in_numbers(form: NamedForm) -> NamedForm:
    """Return a form with its entries written out. Refuse one that still has a symbol."""
    form = written_out(form, "value")
    require_numbers([*form.parameters, *unknowns_in(form.expressions())])
    return form


def _exact_value(form: NamedForm) -> sympy.Basic:
    is_rational = not any(
        value.atoms(sympy.Function, sympy.NumberSymbol)
        or not all(power.exp.is_Integer for power in value.atoms(sympy.Pow))
        for value in form.expressions()
    )
    # SymPy would go through a shared irrational part once for each use of it.
    return without_names(form) if is_rational else expand(form).headline


def _nearest_double(value: sympy.Expr) -> float:
    if value.is_infinite:
        return float(value)
    return float(value.evalf(25, maxn=30_000)) if sign_of_number(value) else 0.0


def _guard(form: NamedForm, value: sympy.Basic) -> sympy.Basic:
    """Plain SymPy cannot go back to the model, so the value is left undefined where the formula is not the answer."""
    guards = (
        proviso.holds
        for proviso in form.domain.provisos
        if proviso.is_shown and proviso.levels is None
        if proviso.guards_the_value or (proviso.is_exclusion and proviso.shown is not sympy.true)
    )
    if any(
        names_in(part) & {UnitRoot, LeastRoot} for part in form.expressions()
    ):  # the value itself may be far too long to search
        value = value.xreplace({root: root.doit() for root in value.atoms(UnitRoot)})
    holds = sympy.And(*guards).xreplace(form.domain.stand_ins)
    if holds is sympy.true:
        return _dense(value)
    if value.is_Matrix:
        return _dense(value).applyfunc(lambda entry: sympy.Piecewise((entry, holds)))
    return sympy.Piecewise((value, holds))


def _ranges(form: NamedForm) -> tuple[Bound, ...]:
    return tuple(bound for bound in (form.levels or form.picked_by, form.columns) if bound)


def _for_code(form: NamedForm) -> NamedForm:
    return with_plain_unknowns(unroll(form) if form.columns else entry_by_entry(form))


def _rename(name: str, form: NamedForm) -> NamedForm:
    entry_names = (indexed_name(name, sympy.Dummy(), str(place)) for place in range(len(form.labels)))
    labels = form.labels if form.is_square else tuple(entry_names)
    return replace(form, name=name, labels=labels, title=python_name(name))


def _limit(variable: sympy.Expr, point: Scalar, direction: str, form: NamedForm) -> NamedForm:
    return limit_of(general_case(form, variable), variable, point, direction)


def _array(form: NamedForm) -> NamedForm:
    form = written_out(form, "list of entries") if form.levels else form
    if not form.headline.is_Matrix:
        raise TypeError("only a vector or a matrix has entries")
    return form


def _entries(index: int | slice | tuple[int, int], form: NamedForm) -> NamedForm:
    form = _array(form)
    if isinstance(index, tuple) != form.is_square or (form.is_square and slice in map(type, index)):  # type: ignore[arg-type]
        raise TypeError("a vector takes one index or a slice, and a matrix two indices")
    if not isinstance(index, slice):
        return form.entry(index)
    if not (entries := list(form.headline)[index]):
        raise InputError("the slice has no entries")
    return replace(form, headline=sympy.ImmutableMatrix(entries), labels=form.labels[index], picked_by=None)


def as_formula(form: NamedForm, origin: Origin | None = None) -> Formula:
    return Formula(form.name, form.in_own_symbols.headline, form, origin)


def derived_by(derivation: Derivation, formula: Formula) -> Formula:
    """Return the formula as the answer to a question, which is asked again wherever the formula has no value."""
    return as_formula(formula._form, Asked((), derivation, _ranges(formula._form)))


def origin_of(formula: Formula) -> Origin:
    return formula._origin or Given((), formula._form)


def form_of(formula: Formula) -> NamedForm:
    return formula._form


def shortened(formula: Formula) -> Formula:
    """Return the shortest of its named, factored and collected forms."""
    return formula._rewrite(shortest)


def retitle(formula: Formula, name: str, title: str) -> Formula:
    return as_formula(replace(formula._form, name=name, title=title), formula._origin)


def joint_printout(title: str, formulas: Sequence[Formula], also: Sequence[Formula] = ()) -> Printout:
    """Formulas of one chain, with each definition once. Those of `also` are shown too."""
    every = [form_of(formula) for formula in (*also, *formulas)]
    return Printout(
        title,
        tuple(form_of(formula).shown for formula in formulas),
        {name: value for form in every for name, value in form.definitions},
        by_position(symbol for form in every for symbol in form.parameters),
        frozenset().union(*(form.indices for form in every)),
        provisos=tuple(dict.fromkeys(proviso for form in every for proviso in form.domain.provisos)),
    )


def _dense(value: sympy.Basic) -> sympy.Basic:
    return sympy.ImmutableMatrix(value) if value.is_Matrix else value
