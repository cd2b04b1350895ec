"""From a Formula to a function of named arguments."""

import contextlib
import functools
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import sympy

from numeric._arithmetic import (
    TOLERANCE,
    Arithmetic,
    Doubles,
    FloatBall,
    Number,
    Precision,
    Program,
    Size,
    Undecided,
    Unsettled,
    read_precision,
    thresholds,
    warn_of,
    with_concerns,
)
from symbolic._formula import (
    Excluded,
    Formula,
    NamedForm,
    as_formula,
    derived_again,
    entry_by_entry,
    form_of,
    open_sizes,
    origin_of,
    require_numbers,
    unknowns_in,
    unroll,
    with_plain_unknowns,
    within_time,
    written_out,
)
from symbolic._input import InputError, Scalar, Value, as_expression, named_values
from symbolic._printing import python_names

from .arguments import Arguments, is_sequence, read_number
from .domain_check import DomainCheck

Array: TypeAlias = npt.NDArray[np.float64] | npt.NDArray[np.object_]
Argument: TypeAlias = Scalar | Iterable["Argument"]

MAX_GENERAL_SIZE = 5_000
_SHARE_FOR_SIZES = 0.1  # of the time limit, after which each point is derived apart


def lambdify(formula: Formula | sympy.Basic, precision: Precision = "float") -> "NumericFunction":
    """A formula as a function, whose results keep the promise of a precision.

    Args:
        formula: A Formula, or a SymPy expression or matrix.
        precision: "float", a number of digits, or "exact".

    Returns:
        A `NumericFunction` of named arguments.

    Example:
        >>> import numeric
        >>> from symbolic import DataCenter
        >>> blocking = DataCenter(n=1, m=1).under("on").blocking()
        >>> numeric.lambdify(blocking, "exact")(lam=1, mu1=1, mu2="1/2")
        Fraction(1, 4)
    """
    if isinstance(formula, sympy.MatrixBase) and formula.is_square and formula.rows > 1:
        formula = as_formula(
            NamedForm("x", sympy.ImmutableSparseMatrix(formula), labels=tuple(map(str, range(formula.rows))))
        )
    elif isinstance(formula, sympy.MatrixBase) and 1 in formula.shape:
        formula = as_formula(NamedForm("x", sympy.ImmutableMatrix(list(formula)), labels=("x",) * len(formula)))
    elif isinstance(formula, sympy.Expr) and not formula.is_Matrix:
        formula = Formula("x", formula)
    if not isinstance(formula, Formula):
        raise InputError(f"lambdify takes a Formula, such as chain.profit(), not {type(formula).__name__}")
    return NumericFunction(formula, read_precision(precision))


class NumericFunction:
    """What `lambdify` returns. Call it with a value or an array for each of its parameters, by name.

    Arrays broadcast, and the axes of a vector or a matrix come last. It also takes parameters that the
    formula does not depend on. It pickles.

    Attributes:
        parameters: The keywords that it needs.

    Example:
        >>> import numeric
        >>> from symbolic import DataCenter
        >>> blocking = DataCenter(n=1, m=1).under("on").blocking()
        >>> numeric.lambdify(blocking)(lam=[1, 2], mu1=1, mu2=1)
        array([0.2, 0.4])
    """

    def __init__(self, formula: Formula, precision: Precision) -> None:
        self._form, self._precision = with_plain_unknowns(entry_by_entry(form_of(formula))), precision
        self._formula, self._indices = formula, self._form.indices
        self._program = Program(self._form)
        self._domain = DomainCheck(self._form)
        self._at_sizes = functools.lru_cache(maxsize=8)(self._written_out)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The keywords that it needs."""
        return tuple(python_names(self._form.parameters).values())

    def __repr__(self) -> str:
        return f"<{self._form.title}({', '.join(self.parameters)}) at precision {self._precision}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericFunction, (self._formula, self._precision)

    def __call__(
        self, *values: Mapping[str, Argument] | Mapping[sympy.Symbol, Argument], **named: Argument
    ) -> Number | Array:
        given = self._form.by_symbol(named_values(values, named))
        if self._form.open_families or (self._form.columns and self._form.columns.value not in given):
            sizes = {size: given.pop(size) for size in open_sizes(self._form) if size in given}
            if any(map(is_sequence, sizes.values())):
                raise InputError("this formula is written out for each size: give one value of each")
            return self._at_sizes(tuple(sizes.items()))(given)
        levels = self._form.levels
        every_level = levels is not None and levels.value not in given
        if levels and every_level:
            given[levels.value] = _lowest_level(levels.low, given)
        require_numbers(symbol for symbol in self._form.parameters if symbol not in given)
        points = Arguments(given, self._form)
        entries, concerns = self._entries(points, every_level)
        warn_of(concerns)
        return self._shaped(entries, points.shape, every_level)

    def _written_out(self, sizes: tuple[tuple[sympy.Symbol, Value], ...]) -> "NumericFunction":
        """The sizes decide how many decisions there are, or how many columns."""
        sized = self._formula.subs(list(sizes)).doit()
        written_out(form_of(sized), "numbers")  # it refuses a size that is still open
        return NumericFunction(sized, self._precision)

    @functools.cached_property
    def _at_every_level(self) -> Program:
        return Program(self._form, every_level=True)

    def _entries(self, points: Arguments, every_level: bool) -> tuple[np.ndarray, set[str]]:
        """An array with a row a point."""
        table = _Table(points.count, float if self._precision == "float" else object, len(self._form.entries()))
        program = self._at_every_level if every_level else self._program
        may_hold = self._domain.check(points)
        in_memory = min(
            thresholds().most_points_a_formula_chunk, thresholds().formula_chunk // (len(self._form.definitions) + 1)
        )
        for places in points.alike(max(thresholds().least_points_a_formula_chunk, in_memory)):
            thresholds_here = (points.value(symbol, places[0]) for symbol in self._form.taken_for_whole)
            if may_hold and all(as_expression(value).is_Integer for value in thresholds_here):
                places = self._fill(table, program, points, places)
            if len(places):
                self._fill_from_the_origin(table, points, places, every_level)
        return table.array, table.concerns

    def _fill(self, table: "_Table", program: Program, points: Arguments, places: np.ndarray) -> np.ndarray:
        """Put the formula's values into the table. Return the places at which it has none."""
        if self._precision == "float" and len(places) > thresholds().few_points:
            doubles, sure = self._in_doubles(program, points, places)
            if sure.any():
                table.put(places[sure], doubles[sure], {"overflowed"} if np.isinf(doubles[sure]).any() else set())
            places = places[~sure]
        excluded = []
        for place in places.tolist():
            values = [points.value(symbol, place) for symbol in self._form.parameters]
            try:
                table.put([place], *self._at_point(program, values))
            except (Excluded, Unsettled):  # 0/0 in irrational numbers is never settled
                excluded.append(place)
        return np.array(excluded, dtype=int)

    def _fill_from_the_origin(self, table: "_Table", points: Arguments, places: np.ndarray, every_level: bool) -> None:
        """The points agree on the sizes. With those put in, one derivation may serve them all."""
        level = self._form.levels.value if every_level and self._form.levels else None
        symbols = [symbol for symbol in points.symbols if symbol != level]
        sizes = [symbol for symbol in symbols if symbol in self._indices]
        if sizes and len(places) > thresholds().most_points_to_derive_apart:
            with contextlib.suppress(InputError):
                sized = self._derived_again({size: points.value(size, places[0]) for size in sizes}, _SHARE_FOR_SIZES)
                if set(sized._form.parameters) <= set(symbols):
                    places = sized._fill(table, sized._program, points, places)
        for place in places.tolist():
            at_the_point = self._derived_again({symbol: points.value(symbol, place) for symbol in symbols})
            require_numbers(at_the_point._form.parameters)
            table.put([place], *at_the_point._at_point(at_the_point._program, []))

    def _derived_again(self, values: Mapping[sympy.Symbol, Value], share: float = 1.0) -> "NumericFunction":
        """Return the function of the other parameters. It has the same entries, in the same order."""
        own = form_of(self._formula)
        calls = {symbol: call for call, symbol in unknowns_in([*own.expressions(), *own.shown_conditions]).items()}
        point = {calls.get(symbol, symbol): as_expression(value) for symbol, value in values.items()}
        form = within_time(lambda: unroll(derived_again(own, origin_of(self._formula), point)), share=share)
        if form.is_square:
            form = form.unnamed(sympy.ImmutableMatrix([form.headline[at] for at in self._form.headline.todok()]))
        return NumericFunction(as_formula(form), self._precision)

    def _in_doubles(self, program: Program, points: Arguments, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if any(entry.is_infinite for entry in self._form.entries() if entry.is_Atom):
            return np.empty(0), np.zeros(len(places), dtype=bool)
        doubles = Doubles()
        with doubles.active():
            arguments = [points.float_balls(symbol, places, doubles) for symbol in self._form.parameters]
            self._size([argument for argument in arguments if isinstance(argument, int)], [])
            try:
                entries = [FloatBall.of(entry) for entry in program(doubles, *arguments)]
            except (Undecided, Excluded):
                return np.empty(0), np.zeros(len(places), dtype=bool)
            values, inaccurate = np.empty((len(places), len(entries))), np.zeros(len(places), dtype=bool)
            for column, entry in enumerate(entries):
                values[:, column] = entry.doubles()
                inaccurate |= entry.inaccurate(TOLERANCE)
        return values, ~inaccurate

    def _at_point(self, program: Program, values: list[Value]) -> tuple[list[Any], set[str]]:
        counts = [symbol in self._indices for symbol in self._form.parameters]

        def compute(arithmetic: Arithmetic) -> list[Any]:
            arguments = (
                int(value) if whole else arithmetic.number(value) for value, whole in zip(values, counts, strict=True)
            )
            return [
                entry if type(entry) is float else arithmetic.round_checked(entry)
                for entry in program(arithmetic, *arguments)
            ]

        sizes = [int(value) for value, whole in zip(values, counts, strict=True) if whole]
        return with_concerns(compute, self._precision, self._size(sizes, values), vectorised=False)

    def _size(self, counts: list[int], values: list[Value]) -> Size:
        if not self._form.has_sums:
            return Size.of(min(len(self._form.definitions) + 10, 1000), values)
        if max(counts, default=0) > MAX_GENERAL_SIZE:
            raise InputError(
                f"a Sum formula is limited to sizes of {MAX_GENERAL_SIZE:,}, not {max(counts):,}: use numeric.evaluate"
            )
        return Size.of(max(counts, default=0) + 10, values)

    def _shaped(self, entries: np.ndarray, shape: tuple[int, ...], every_level: bool) -> Any:
        headline = self._form.headline
        if not self._form.is_square:
            return entries.reshape(shape + entries.shape[1:] * (headline.is_Matrix or every_level))[()]
        zero, _ = with_concerns(
            lambda arithmetic: arithmetic.round_checked(arithmetic.number(0)), self._precision, Size(1, 1)
        )
        matrices = np.full((len(entries), *headline.shape), zero, dtype=entries.dtype)
        for column, (row_at, column_at) in enumerate(headline.todok()):
            matrices[:, row_at, column_at] = entries[:, column]
        return matrices.reshape(shape + headline.shape)


def _lowest_level(low: sympy.Expr, given: Mapping[sympy.Symbol, Any]) -> sympy.Expr:
    require_numbers(low.free_symbols - given.keys())
    if any(is_sequence(given[symbol]) for symbol in low.free_symbols):
        raise InputError(f"the levels start at {low}: give one value of that, or a level k")
    return low.xreplace(
        {symbol: as_expression(read_number(symbol, given[symbol], True)) for symbol in low.free_symbols}
    )


class _Table:
    """A table whose width is known for sure only once it has a row."""

    def __init__(self, count: int, dtype: type, width: int) -> None:
        self.dtype, self._started = dtype, False
        self.array: np.ndarray = np.empty((count, width), dtype=dtype)
        self.concerns: set[str] = set()

    def put(self, places: np.ndarray | list[int], values: np.ndarray | list[Any], concerns: set[str]) -> None:
        """Put in a row for each place, or just one row."""
        rows: np.ndarray = np.atleast_2d(np.asarray(values, dtype=self.dtype))
        self.concerns |= concerns
        if rows.shape[1] != self.array.shape[1]:
            if self._started:
                raise InputError(
                    "vectors of different lengths make no array: give one value of each size, or a level k"
                )
            self.array = np.empty((len(self.array), rows.shape[1]), dtype=self.dtype)
        self.array[places], self._started = rows, True
