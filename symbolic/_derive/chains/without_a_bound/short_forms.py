"""How the answers of an unbounded chain are written: reduced by the equations of their roots, and in terms of the load.

Where the mean service time is a sum, as for a phase-type service, a mean is written as Pollaczek and Khinchine's is:
what it comes to in light traffic, and a fraction over a power of 1 − ρ.
"""

import collections
import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy.logic.boolalg import Boolean

from symbolic._derive.blocks import (
    CensoredChain,
    Roots,
    Terms,
    by_divisors,
    factored,
    factors_of,
    has_one_sign,
    load_as_a_sum,
    sides_of,
)
from symbolic._formula import Bound, Formula, as_formula, form_of, printed_length, too_large, with_usual_signs
from symbolic._mdp import TailBlocks
from symbolic._printing import ProvisoKind, RateMatrix, UnitRoot, by_position

_LONGEST_VALUE = 600  # by `printed_length`; the blocks of a longer one read better
_LONGEST_TO_SHORTEN = 10_000
_LONGEST_TO_POLISH = 60  # with a root, by whose equation `closed_form` would reduce it once more
_LONGEST_VECTOR = 2_000
_LONGEST_TO_REPEAT = 6
_MOST_SPECIAL_LEVELS = 2
_MOST_POWERS_OF_THE_LOAD = 6

Cases = Sequence[tuple[sympy.Expr, Boolean]]


def scalar(chain: CensoredChain, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return one value as a formula."""
    roots = chain.roots
    if chain.in_names:
        return _closed_if_numbers(as_it_is(roots, title, name, value))
    value = with_a_positive_gap(chain, _by_prices(chain, value))
    in_the_load = _in_the_load(roots, chain.blocks, value)
    if printed_length(value if in_the_load is None else in_the_load) > _LONGEST_VALUE:
        raise too_large()
    return polished(roots, title, name, value) if in_the_load is None else as_it_is(roots, title, name, in_the_load)


def vector(chain: CensoredChain, title: str, letter: str, entries: Mapping[str, sympy.Expr]) -> Formula:
    """Return the vector with a value for each of some named states. The infinite ones go in last."""
    roots = chain.roots
    finite = {f"{letter}({state})": sympy.S.Zero if value is sympy.oo else value for state, value in entries.items()}
    if not chain.in_names:
        finite = {label: roots.shortened(value, _LONGEST_VECTOR) for label, value in finite.items()}
        if sum(map(printed_length, finite.values())) > _LONGEST_VECTOR:
            raise too_large()
    roots.space.require(roots.gate.conditions)
    formula = roots.space.vector(title, letter, finite)
    form = form_of(_closed_if_numbers(formula) if chain.in_names else closed_unless_it_has_a_root(formula))
    pairs = zip(entries.values(), form.entries(), strict=True)
    return as_formula(replace(form, headline=form.with_entries(old if old is sympy.oo else new for old, new in pairs)))


def as_it_is(roots: Roots, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return a value with the names and the conditions of its derivation."""
    roots.space.require(roots.gate.conditions)
    # A root that is the whole answer keeps its name, since other cases may use it.
    form = form_of(roots.space.array(title, roots.space.name(name), sympy.ImmutableMatrix([value]), ("",)))
    is_a_plain_name = value in form.value_of and not isinstance(form.value_of[value], UnitRoot)
    return as_formula(replace(form, headline=form.value_of[value] if is_a_plain_name else value, labels=()))


def polished(roots: Roots, title: str, name: str, value: sympy.Expr) -> Formula:
    """Return a value as `closed_form` writes it, with its load named; unless it is shorter as it is: 1/(μ − λ)."""
    formula = as_it_is(roots, title, name, value)
    if value.is_Atom or (roots.has_any(value) and printed_length(value) > _LONGEST_TO_POLISH):
        return formula
    return min(formula.closed_form(), formula, key=lambda option: round(printed_length(form_of(option).headline)))


def with_cases(general: Formula, roots: Roots, cases: Cases) -> Formula:
    """Return a formula with some special cases before its general one."""
    if not cases:
        return general
    form = form_of(general)
    special = form_of(roots.space.array("", "", sympy.ImmutableMatrix([value for value, _ in cases]), ()))
    headline = sympy.Piecewise(*cases, (form.headline, True))
    return as_formula(replace(form, headline=headline, definitions=tuple((special.value_of | form.value_of).items())))


def of_terms(chain: CensoredChain, terms: Terms, level: sympy.Expr) -> sympy.Expr:
    """Return the value of some terms at a symbolic level. Each power counts from the level at which it is shortest."""
    short = functools.partial(_with_its_load, chain)
    terms, total = dict(terms), _polynomial(short, terms.get(sympy.S.One, []), level)
    for pair in chain.roots.pairs:
        parts = terms.get(pair[0], [])
        if len(parts) == 1 and (both := _of_a_pair(chain, pair, parts[0], level)) is not None:
            total += both
            del terms[pair[0]], terms[pair[1]]
    powers = {short(base): (base, parts) for base, parts in terms.items() if base != 1 and any(parts)}
    options = []
    for by in (0, 1, -1):
        scaled = {name: [part * base**by for part in parts] for name, (base, parts) in powers.items()}
        # Like the two exponentials of a sum of two times, the powers often have one factor in common.
        for shared in [sympy.S.One, *(parts[-1] for parts in scaled.values() if parts[-1] != 0)][:3]:
            inside = (
                _polynomial(short, [part / shared for part in parts], level) * name ** (level - by)
                for name, parts in scaled.items()
            )
            options.append(total + short(shared) * sympy.Add(*inside))
    return min(options, key=printed_length)


def _of_a_pair(
    chain: CensoredChain, pair: tuple[sympy.Expr, sympy.Expr], weight: sympy.Expr, level: sympy.Expr
) -> sympy.Expr | None:
    """Return A x₁ⁿ + B x₂ⁿ for the roots of a quadratic, given the `weight` A. B is A with the roots exchanged.

    It is written as c ((a + b x₁) x₁ⁿ − (a + b x₂) x₂ⁿ)/(x₁ − x₂), where a, b and c have neither root.
    """
    roots, (first, second) = chain.roots, pair
    options = []
    for by in (0, 1, -1, 2):
        linear = roots.as_linear(weight * (first - second) * first**by, pair)
        if linear is None:
            return None
        if linear[1] == 0:
            options.append((by, sympy.S.One, sympy.S.Zero, linear[0]))
        elif linear[0] != 0:  # else it is the same as another with b = 0
            a, b = factored(linear[0] / linear[1]).as_numer_denom()
            a, b = (a / b, sympy.S.One) if has_one_sign(b) else (a, b)
            options.append((by, a, b, factored(linear[1] / b)))
    by, a, b, c = min(options, key=lambda option: (option[2] != 0, sum(map(printed_length, option[1:]))))

    def named(letter: str, value: sympy.Expr) -> sympy.Expr:
        """It stands twice in the formula, so a long one gets a name."""
        if printed_length(value) <= _LONGEST_TO_REPEAT:
            return with_usual_signs(value)
        number, sign = roots.pairs.index(pair), -1 if value.could_extract_minus_sign() else 1
        name = f"{letter}_{{{number + 1}}}" if number else letter
        return sign * roots.space.define(name, lambda: roots.shortened(sign * value))

    a, b = named("a", a), named("b", b)
    one, other = ((a + b * root) * root ** (level - by) for root in pair)
    return _with_its_load(chain, c) * ((one - other) / (first - second))


def _polynomial(short: Callable[[sympy.Expr], sympy.Expr], parts: list[sympy.Expr], level: sympy.Expr) -> sympy.Expr:
    """Return a polynomial in the level: as one fraction, by its powers, or by n, n(n + 1)/2 … or n, n(n − 1)/2 …"""
    n = sympy.Dummy()
    options = [short(sympy.Add(*(part * level**degree for degree, part in enumerate(parts))))]
    for step in (0, 1, -1) if len(parts) > 1 else ():
        rest, total = list(parts), sympy.S.Zero
        for degree in reversed(range(len(parts))):
            product, leading = sympy.Mul(*(n + step * count for count in range(degree))), rest[degree]
            total += short(leading) * product.xreplace({n: level})
            rest = [part - leading * sympy.Poly(product, n).nth(power) for power, part in enumerate(rest)]
        options.append(total)
    return min(options, key=printed_length)


def _with_its_load(chain: CensoredChain, value: sympy.Expr) -> sympy.Expr:
    """Return a value shortened, with ρ or 1 − ρ for a factor of it if that is shorter."""
    value, drifts = with_a_positive_gap(chain, chain.roots.shortened(value)), chain.blocks.drifts
    if len(drifts) != 1 or 0 in (drifts[0].up, drifts[0].down) or value.is_Atom:
        return value
    load = factored(drifts[0].up / drifts[0].down)
    if len(load.free_symbols) < 2:
        return value
    rho = chain.roots.space.define("rho", lambda: by_divisors(load))
    options = (
        with_usual_signs(factored(value / (load**up * (1 - load) ** idle))) * rho**up * (1 - rho) ** idle
        for up, idle in ((1, 0), (0, 1), (1, 1))
    )
    return min(value, *options, key=printed_length)


def at_any_level(
    roots: Roots, title: str, name: str, level: sympy.Expr, general: sympy.Expr, low: Mapping[int, sympy.Expr]
) -> Formula:
    """Return a value at a symbolic level. `low` has it at the first levels, above which `general` is sure to hold."""
    (symbol,) = level.free_symbols

    def agrees(number: int, value: sympy.Expr) -> bool:
        there = general.xreplace({symbol: (number - (level - symbol))})
        return there == value or (sympy.oo not in (there, value) and roots.are_equal(there, value))

    differing = [number for number, value in low.items() if not agrees(number, value)]
    formula = as_it_is(roots, title, name, general)
    bounds = [Bound("the level", level, sympy.Integer(min(low)), sympy.oo)]
    if len(differing) > _MOST_SPECIAL_LEVELS:
        bounds.append(
            Bound("the level", level, sympy.Integer(max(differing) + 1), sympy.oo, kind=ProvisoKind.EXCLUSION)
        )
    else:
        special = {number: low[number] if low[number].is_Atom else roots.shortened(low[number]) for number in differing}
        formula = with_cases(formula, roots, [(value, sympy.Eq(level, number)) for number, value in special.items()])
    return within(formula, *bounds)


def within(formula: Formula, *bounds: Bound) -> Formula:
    form = form_of(formula)
    symbols = form.domain.symbols.union(*(bound.value.free_symbols for bound in bounds))
    return as_formula(replace(form, domain=replace(form.domain, symbols=symbols).within(*bounds)))


def closed_unless_it_has_a_root(formula: Formula) -> Formula:
    """Return a formula's closed form, unless it has a root: reducing by a root's equation takes time."""
    return formula if has_a_root(formula) else formula.closed_form()


def has_a_root(formula: Formula) -> bool:
    """Return whether a formula has a root, or the matrix R by name."""
    parts = sympy.Tuple(*form_of(formula).expressions())
    has_a_radical = any(power.exp.as_coeff_Mul()[0].q > 1 for power in parts.atoms(sympy.Pow))
    return has_a_radical or parts.has(RateMatrix, UnitRoot)


def _closed_if_numbers(formula: Formula) -> Formula:
    """With symbols, it is in names since it was too long without them."""
    return formula if formula.parameters else closed_unless_it_has_a_root(formula)


def _in_the_load(roots: Roots, blocks: TailBlocks, value: sympy.Expr) -> sympy.Expr | None:
    """Return a value in terms of ρ = λ·(a sum of mean times), if it is a polynomial in λ over a power of 1 − ρ."""
    parts = load_as_a_sum(blocks.drifts[0]) if len(blocks.drifts) == 1 and not roots.has_any(value) else None
    if parts is None:
        return None
    rate, load, poles = parts[0], sympy.Mul(*parts), factors_of(value)[1]
    order = sum(poles.pop(factor, 0) for factor in factors_of(1 - load)[0])
    if any(factor.has(rate) for factor in poles) or not value.has(rate):
        return None
    coefficients = sympy.Poly(sympy.numer(rest := factored(value * (1 - load) ** order)), rate).all_coeffs()[::-1]
    if len(coefficients) > _MOST_POWERS_OF_THE_LOAD:
        return None

    rho = roots.space.define("rho", lambda: load)
    terms = [part * rate**power / sympy.denom(rest) for power, part in enumerate(coefficients)]

    def written(term: sympy.Expr, power: int) -> sympy.Expr:
        options = [by_divisors(term), by_divisors(term / load**power) * rho**power]
        # Half the second moment of a service time is half its variance, and half the square of its mean.
        options += [share * rho**power + by_divisors(term - share * load**power) for share in (1, sympy.S.Half)]
        return min(options, key=printed_length)

    whole, options = sympy.S.Zero, []
    for power in range(len(terms)):
        fraction = sympy.Add(*(written(term, at) for at, term in enumerate(terms) if at >= power)) / (1 - rho) ** order
        options.append(whole + fraction)
        if power + order >= len(terms):
            break
        # The next term of the series in light traffic leaves the fraction.
        leaving, whole = terms[power], whole + written(terms[power], power)
        for step in range(order + 1):
            terms[power + step] -= leaving * sympy.binomial(order, step) * (-load) ** step
    best = min(reversed(options), key=printed_length)
    return best if printed_length(best) < printed_length(value) else None


def with_a_positive_gap(chain: CensoredChain, value: sympy.Expr) -> sympy.Expr:
    """Return a value with μ − λ for each factor λ − μ, since that is positive where the chain is stable."""
    for drift in chain.blocks.drifts:
        gap = sympy.numer(sympy.together(drift.down - drift.up)).expand().as_content_primitive()[1]
        for power in value.atoms(sympy.Pow) if gap.is_Add else ():
            if power.base == -gap and power.exp.is_Integer:
                value = value.xreplace({power: (-1) ** power.exp * gap**power.exp})
                value = _without_its_minus(value)
    return value


def _without_its_minus(value: sympy.Expr) -> sympy.Expr:
    """Return (n − N)/x for −(N − n)/x."""
    if value.is_Mul and value.could_extract_minus_sign():
        for factor in value.args:
            if factor.is_Add and 0 not in sides_of(factor):
                return sympy.Mul(-value / factor, -factor)
    return value


def _by_prices(chain: CensoredChain, value: sympy.Expr) -> sympy.Expr:
    """Return a value shortened. With a root and several prices, what multiplies each price is shortened on its own."""
    roots, value = chain.roots, factored(value)
    rows = [*chain.rows.below.values(), *chain.rows.tail.values()]
    in_rates = sympy.Tuple(*(rate for row in rows for rate in (*row.rates.values(), *row.resets.values()))).free_symbols
    above, below = value.as_numer_denom()
    in_rewards = sympy.Tuple(*(row.reward for row in rows)).free_symbols
    prices = by_position((in_rewards & above.free_symbols) - in_rates - below.free_symbols)
    if len(prices) < 2 or not roots.has_any(value) or not above.is_polynomial(*prices):
        return roots.shortened(value, _LONGEST_TO_SHORTEN)
    # Prices that are paid in the same states share their factor.
    shares = collections.defaultdict(list)
    for powers, coefficient in sympy.Poly(above, *prices).terms():
        share = factored(coefficient / below)
        number, rest = share.as_coeff_Mul()
        shares[rest].append(number * sympy.Mul(*map(sympy.Pow, prices, powers)))
    return sympy.Add(
        *(
            roots.shortened(share, _LONGEST_TO_SHORTEN) * sympy.factor_terms(sympy.Add(*paid))
            for share, paid in shares.items()
        )
    )
