"""Writes a rational function of parameters, powers, factorials and roots as a textbook would: as shortly as it can."""

import contextlib
import functools
from collections.abc import Iterator, Mapping

import sympy

from symbolic._formula.algebra import Expansion, Factoring, Quotient, is_surely_nonzero
from symbolic._formula.data import NamedForm
from symbolic._input import InputError
from symbolic._printing import UnitRoot

from .fourier_motzkin import LinearInequalities

MOST_TERMS = 3_000
_LENGTH_OF_A_BRACKET = 0.3
_MOST_OPERATIONS_TO_SPLIT = 120  # into partial fractions, which SymPy is slow to find
_MOST_SYMBOLS_TO_SPLIT = 5
_MOST_SYMBOLS_TO_DIVIDE = 3  # where one divisor leaves just a whole part and a remainder
_MOST_TERMS_TO_GROUP = 60
_MOST_FACTORIAL_SHIFT = 12


class TooLong(Exception):
    pass


def printed_length(expression: sympy.Basic) -> float:
    """Return about how much room it takes: its symbols and numbers, and a little for each bracket or bar."""
    if not expression.args:
        return 1 + (expression.is_Rational and not expression.is_Integer)
    if expression.is_Pow and expression.exp == -1:
        return printed_length(expression.base) + _LENGTH_OF_A_BRACKET + 1
    if expression.is_Mul:  # a minus sign takes next to none, and a divisor needs no 1 above it
        has_a_numerator = any(factor != -1 and not (factor.is_Pow and factor.exp == -1) for factor in expression.args)
        divisors = sum(bool(factor.is_Pow and factor.exp == -1) for factor in expression.args)
        return (
            sum(0.1 if factor == -1 else printed_length(factor) for factor in expression.args)
            - divisors
            + (not has_a_numerator)
        )
    return sum(map(printed_length, expression.args)) + _LENGTH_OF_A_BRACKET * expression.is_Add


def printed_length_of(form: NamedForm) -> float:
    """Return the printed length of a whole formula, with a little for each line."""
    return sum(printed_length(value) + 2 for value in form.expressions())


class Independent:
    """Expressions in which powers and factorials that differ by a rational factor have one symbol between them."""

    def __init__(self, facts: LinearInequalities) -> None:
        self._facts = facts
        self._symbols: dict[sympy.Expr, sympy.Dummy] = {}
        self._named: dict[sympy.Expr, sympy.Expr] = {}
        self.plain = functools.cache(self._plain)

    def name(self, term: sympy.Expr, name: sympy.Symbol) -> sympy.Expr | None:
        """Let a name stand for the powers and the factorial of a term, in place of that factorial. Return its value."""
        plain = sympy.factor(self.plain(term))
        powers = {symbol: power for symbol, power in plain.as_powers_dict().items() if symbol in self._symbols.values()}
        for atom, symbol in self._symbols.items():
            if (
                isinstance(atom, sympy.factorial | sympy.RisingFactorial)
                and powers.get(symbol) == -1
                and atom not in self._named
            ):
                monomial = sympy.Mul(*(base**power for base, power in powers.items()))
                self._named[atom] = monomial * symbol / name
                self.plain.cache_clear()
                return self.written(monomial)
        return None

    @property
    def has_a_sign(self) -> bool:
        """Whether a symbol stands for a power of −1. Its square is 1, which only shows once it is `written`."""
        return any(atom.is_Pow and atom.base == -1 for atom in self._symbols)

    def written(self, expression: sympy.Expr) -> sympy.Expr:
        """Return the expression with what the symbols stand for."""
        restored = expression.xreplace({symbol: atom for atom, symbol in self._symbols.items()})
        restored = restored.replace(lambda part: part.is_Mul, _with_powers_joined)
        return restored.replace(lambda part: part.is_Pow and part.base == -1, self._without_even_exponents)

    def _without_even_exponents(self, sign: sympy.Pow) -> sympy.Expr:
        """SymPy leaves (−1)^(2·K) as it is, unless K is declared whole."""
        terms = sympy.Add.make_args(sign.exp)
        return sign.base ** sympy.Add(*(term for term in terms if not self._facts.is_whole(term / 2)))

    def _plain(self, part: sympy.Expr) -> sympy.Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(self.plain, part.args))
        if isinstance(part, sympy.exp) or (part.is_Pow and not part.exp.is_Rational):
            return self._power(*part.as_base_exp())
        if isinstance(part, sympy.factorial):
            shift, rest = part.args[0].as_coeff_Add()
            if abs(shift) <= _MOST_FACTORIAL_SHIFT and (shift >= 0 or self._facts.proves(part.args[0])):
                return self._symbol(sympy.factorial(rest)) * sympy.RisingFactorial(rest + 1, shift)
        if isinstance(part, sympy.RisingFactorial):
            x, count = part.args
            (x_shift, x_rest), (shift, rest) = x.as_coeff_Add(), count.as_coeff_Add()
            if x_shift.is_Integer and max(abs(x_shift), abs(shift)) <= _MOST_FACTORIAL_SHIFT:
                ends = sympy.RisingFactorial(x_rest + 1 + rest, x_shift - 1 + shift)
                return self._symbol(part.func(x_rest + 1, rest)) * ends / sympy.RisingFactorial(x_rest + 1, x_shift - 1)
        return part

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        terms = sympy.expand(exponent).as_coefficients_dict()
        if base is not sympy.E and not self._facts.is_whole(exponent):
            return self._symbol(base**exponent)
        number, rest = sympy.factor(base).as_coeff_Mul()
        factors = {**sympy.factorrat(number, limit=1000), **rest.as_powers_dict()}
        bases = {atom.base for atom in self._symbols if atom.is_Pow}
        for factor in [bracket for bracket in factors if isinstance(bracket, sympy.Add) and -bracket in bases]:
            power = factors.pop(factor)  # ν − μ is not independent of μ − ν
            factors |= {-factor: factors.get(-factor, 0) + power, -1: factors.get(-1, 0) + power}
        product = sympy.S.One
        for factor, power in factors.items():
            if factor == 1:
                continue
            for term, by in terms.items():
                whole = (
                    sympy.S(factor) if term == 1 and factor is not sympy.E else self._symbol(factor ** (term / by.q))
                )
                product *= whole ** (by.p * power % 2 if factor == -1 else by.p * power)
        return product

    def _symbol(self, atom: sympy.Expr) -> sympy.Expr:
        if atom in self._named:
            return self._named[atom]
        return self._symbols.setdefault(atom, sympy.Dummy(positive=atom.as_base_exp()[0] != -1 or None))


def _with_powers_joined(product: sympy.Expr) -> sympy.Expr:
    exponents: dict[sympy.Expr, sympy.Expr] = {}
    for factor in product.args:
        base, exponent = factor.as_base_exp() if not factor.is_Rational else (factor, 1)
        exponents[base] = exponents.get(base, 0) + exponent
    return (
        product
        if len(exponents) == len(product.args)
        else sympy.Mul(*(base**power for base, power in exponents.items()))
    )


def one_fraction(form: NamedForm, change: Mapping[sympy.Expr, sympy.Expr], atoms: Independent) -> Expansion:
    """Return the expansion of a formula's entries, with a change to its parameters. A root stays a name."""

    def plain(value: sympy.Expr) -> sympy.Expr:
        return atoms.plain(value.xreplace(change))

    definitions = {name: plain(value) for name, value in form.definitions if name not in kept_names(form)}
    expansion = Expansion(list(map(plain, form.entries())), definitions)
    if sum(len(part) for quotient in expansion.quotients for part in quotient) > MOST_TERMS:
        raise TooLong
    return expansion


def kept_names(form: NamedForm) -> list[sympy.Expr]:
    """Return the names of the roots, and of the other parts that no expansion would shorten."""
    return [
        name
        for name, value in form.definitions
        if isinstance(value, UnitRoot) or _radical_in(value) is not None or (value.is_Function and len(value.args) > 3)
    ]


def _radical_in(value: sympy.Expr) -> sympy.Expr | None:
    """Return the one square root of a value that is u + v √Δ."""
    radicals = {
        sympy.sqrt(power.base) for power in value.atoms(sympy.Pow) if power.exp.is_Rational and power.exp.q == 2
    }
    if len(radicals) != 1 or not next(iter(radicals)).free_symbols:
        return None
    plain = value.xreplace({(radical := radicals.pop()): (x := sympy.Dummy())})
    return radical if plain.has(x) and not plain.diff(x).has(x) else None


def shortest_of(expansion: Expansion, quotient: Quotient, atoms: Independent, thorough: bool = True) -> sympy.Expr:
    """Return the quotient factored, grouped or in partial fractions. Without being `thorough`, only the first two."""
    factoring = Factoring(expansion)
    forms = [factoring.factored(quotient), factoring.collected(quotient)]
    if thorough:
        forms += [sympy.Add(*map(_split, sympy.Add.make_args(form))) for form in dict.fromkeys(forms)]
    forms = list(dict.fromkeys(map(with_usual_signs, forms)))
    if thorough:
        forms = [_with_its_whole_part_together(_group(form)) for form in forms]
    return min(map(atoms.written, forms), key=printed_length)


def _factor(expression: sympy.Expr) -> sympy.Expr:
    expansion = Expansion([expression], {})
    return Factoring(expansion).factored(expansion.quotients[0])


def _split(term: sympy.Expr) -> sympy.Expr:
    """Return a term as a sum of fractions, if that is shorter."""
    forms = [term]
    if sympy.count_ops(term) <= _MOST_OPERATIONS_TO_SPLIT and term.is_rational_function():
        divisors = [factor for factor in term.as_numer_denom()[1].as_powers_dict() if factor.is_Add]
        for x in sorted(sympy.Tuple(*divisors).free_symbols, key=sympy.default_sort_key):
            outside, inside = term.as_independent(x, as_Add=False)
            at_zero = inside.xreplace({x: sympy.S.Zero})
            sums = [[at_zero, inside - at_zero]] if not at_zero.has(sympy.zoo, sympy.nan) else []
            has_several_poles = sum(divisor.has(x) for divisor in divisors) > 1
            if len(inside.free_symbols) <= (_MOST_SYMBOLS_TO_SPLIT if has_several_poles else _MOST_SYMBOLS_TO_DIVIDE):
                sums.append(list(sympy.Add.make_args(sympy.apart(inside, x))))
            for parts in sums:
                forms.append(sympy.Add(*(_factor(outside * part) for part in parts)))
                forms.append(outside * sympy.Add(*map(_factor, parts)))
    return min(forms, key=lambda form: printed_length(with_usual_signs(form)))


def _group(expression: sympy.Expr, depth: int = 2) -> sympy.Expr:
    """Return the expression with each long polynomial grouped by one of its symbols, and each group factored."""
    if not expression.is_Add or not expression.is_polynomial():
        parts = (
            [_group(part, depth) for part in expression.args]
            if expression.is_Add or expression.is_Mul or expression.is_Pow
            else []
        )
        return expression if parts in ([], list(expression.args)) else _rebuild(expression.func, parts)
    if not depth or not 2 < len(expression.args) <= _MOST_TERMS_TO_GROUP:
        return expression
    expansion = Expansion([expression], {})
    factoring = Factoring(expansion)
    forms = (factoring.collected(expansion.quotients[0], [x]) for x in expansion.variables if x.is_Symbol)
    best = min([expression, *map(with_usual_signs, forms)], key=printed_length)
    return (
        expression
        if best is expression
        else sympy.Add(*(_group(term, depth - 1) for term in sympy.Add.make_args(best)))
    )


def _rebuild(operation: type[sympy.Expr], parts: list[sympy.Expr]) -> sympy.Expr:
    """SymPy would multiply a number into a lone bracket."""
    keeps_its_bracket = operation is sympy.Mul and len(parts) == 2 and parts[0].is_Rational and parts[1].is_Add
    return operation(*parts, evaluate=not keeps_its_bracket or parts[0] == -1)


def _with_its_whole_part_together(expression: sympy.Expr) -> sympy.Expr:
    """Return (N − 1)/2 + x/(1 − x) for N/2 + x/(1 − x) − 1/2."""
    whole = sympy.Add(*(term for term in sympy.Add.make_args(expression) if term.is_polynomial()))
    if not whole.is_Add or whole == expression:
        return expression
    return min(expression, sympy.Add(expression - whole, with_usual_signs(_factor(whole))), key=printed_length)


def with_usual_signs(expression: sympy.Expr) -> sympy.Expr:
    """Return the expression with 1 − ρ for ρ − 1, and with no minus sign that a bracket can take in."""
    if expression.is_Add:
        return sympy.Add(*map(with_usual_signs, expression.args))
    number, rest = expression.as_coeff_Mul()
    powers = [list(factor.as_base_exp()) for factor in sympy.Mul.make_args(rest)]
    brackets = [pair for pair in powers if pair[0].is_Add and pair[1].is_Integer]
    for pair in brackets:
        pair[0] = with_usual_signs(pair[0])
        if pair[0].as_coeff_Add()[0] < 0 and not any(
            symbol.is_integer for symbol in pair[0].free_symbols if pair[0].diff(symbol) == 1
        ):
            pair[0], number = -pair[0], number * (-1) ** pair[1]
    mixed = [
        pair for pair in brackets if pair[1] % 2 and len({term.could_extract_minus_sign() for term in pair[0].args}) > 1
    ]
    if number < 0 and mixed:
        pair = min(mixed, key=lambda pair: (pair[0].as_coeff_Add()[0] != 0, bool(pair[1] > 0)))
        if pair[0].as_coeff_Add()[0] == 0 or pair[1] > 0:
            pair[0], number = -pair[0], -number
    product = sympy.Mul(*(base**exponent for base, exponent in powers))
    return sympy.Mul(number, product, evaluate=False) if product.is_Add and abs(number) != 1 else number * product


def reduced_by_roots(
    value: sympy.Expr, form: NamedForm, change: Mapping[sympy.Expr, sympy.Expr]
) -> Iterator[Expansion]:
    """Yield a value reduced by the equation of each of the form's roots in turn, in several ways."""
    for root in kept_names(form):
        radical = _radical_in(form.value_of[root])
        if radical is None or not value.has(root) or not value.is_rational_function(root):
            continue
        # root = u + v √Δ, and so root² = 2 u root + v² Δ − u².
        x = sympy.Dummy()
        plain = form.value_of[root].xreplace({radical: x})
        u, v = plain.xreplace({x: sympy.S.Zero}), plain.diff(x)
        total, square = (sympy.factor(part.xreplace(change)) for part in (2 * u, v**2 * radical**2 - u**2))
        with contextlib.suppress(InputError):  # it is too large, or divides by zero
            reductions = [
                reduced for reduced in _reduce(value, root, total, square) if _has_no_new_poles(reduced, value, root)
            ]
            yield from reductions
            value = min([value, *(reduced.expressions()[0] for reduced in reductions)], key=sympy.count_ops)


def _reduce(value: sympy.Expr, root: sympy.Expr, total: sympy.Expr, square: sympy.Expr) -> Iterator[Expansion]:
    def linear(polynomial: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        constant = slope = sympy.S.Zero
        for coefficient in sympy.Poly(polynomial, root).all_coeffs():
            constant, slope = slope * square + coefficient, constant + slope * total
        return constant, slope

    def without_a_root_below(above: tuple[sympy.Expr, sympy.Expr], below: tuple[sympy.Expr, sympy.Expr]) -> sympy.Expr:
        (a, b), (c, d) = above, below
        return (a * (c + d * total) - b * d * square + (b * c - a * d) * root) / (c**2 + c * d * total - d**2 * square)

    above, below = map(linear, value.as_numer_denom())
    reduced = without_a_root_below(above, below)
    forms = [
        reduced,
        1 / without_a_root_below(below, above),
        (above[0] + above[1] * root) / (below[0] + below[1] * root),
    ]
    equation = sympy.together(root**2 - total * root - square).as_numer_denom()[0]
    for rate in sorted(equation.free_symbols - {root}, key=sympy.default_sort_key):
        if not equation.diff(rate).has(rate):  # then the root can stand in for this rate
            forms.append(value.xreplace({rate: -equation.xreplace({rate: sympy.S.Zero}) / equation.diff(rate)}))
    return (Expansion([form], {}) for form in forms)


def _has_no_new_poles(expansion: Expansion, value: sympy.Expr, root: sympy.Expr) -> bool:
    """Return whether it divides by nothing without the root that may be 0, unless the value does too."""
    below = value.as_numer_denom()[1]
    for factor, _ in expansion.quotients[0][1].factor()[1]:
        written = expansion.expression(factor)
        may_vanish = not written.has(root) and len(factor) > 1 and not is_surely_nonzero(expansion, factor)
        if may_vanish and not Expansion([below / written], {}).quotients[0][1].is_constant():
            return False
    return True
