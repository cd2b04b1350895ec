"""Expressions and names in the language of PRISM."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable

import sympy
from sympy.logic.boolalg import Boolean
from sympy.matrices.expressions.matexpr import MatrixElement

from symbolic._input import InputError, as_expression, integer_text, quote
from symbolic._mdp import Labels, Lookup, Table
from symbolic._printing import GREEK_SPELLINGS, OneLinePrinter, is_negative, python_name

# Those of PRISM and of Storm, and the names that our own text uses.
_KEYWORDS = set(
    """A bool C ceil clock const csg ctmc ctmdp double dtmc E endinit endinvariant endmodule endobservables endplayer
    endrewards endsystem F false filter floor formula func G global I init int invariant label log LRA ma max mdp min
    mod model module nondeterministic observable observables of P player Pmax Pmin pomdp popta pow prob probabilistic
    pta q R rate rewards Rmax Rmin round S smg stochastic system T true U W X""".split()
)
_MOST_TABLE_ENTRIES = 1_000
_PRINTABLE = (
    *(sympy.Symbol, sympy.Rational, sympy.Add, sympy.Mul, sympy.Pow),
    *(sympy.Min, sympy.Max, sympy.Piecewise, Boolean),
)


class Identifiers:
    """A different name for each thing, in plain letters, that is no keyword."""

    def __init__(self, names: Iterable[tuple[Hashable, str]] = ()) -> None:
        """Take things with their names. A name that PRISM can spell goes first, so that it stays as it is."""
        self._names: dict[Hashable, str] = {}
        for thing, written in sorted(names, key=lambda pair: not _is_an_identifier(pair[1])):
            self.of(thing, written)

    def of(self, thing: Hashable, written: str) -> str:
        if thing not in self._names:
            spelt = "".join(GREEK_SPELLINGS.get(letter, letter) for letter in python_name(written))
            name = re.sub(r"[^A-Za-z0-9_]", "x", spelt)
            while name in _KEYWORDS or name in self._names.values():
                name += "_"
            self._names[thing] = name
        return self._names[thing]

    def is_free(self, name: str) -> bool:
        return _is_an_identifier(name) and name not in self._names.values()


def _is_an_identifier(name: str) -> bool:
    return name.isascii() and name.isidentifier() and name not in _KEYWORDS


class PrismPrinter(OneLinePrinter):
    times = "*"

    def __init__(self, variables: Collection[sympy.Symbol], parameters: Iterable[sympy.Symbol], labels: Labels) -> None:
        super().__init__()
        self.identifiers = Identifiers((symbol, symbol.name) for symbol in (*variables, *parameters))
        self.constants = self._name_constants(variables, labels)

    def _name_constants(self, variables: Iterable[sympy.Symbol], labels: Labels) -> dict[sympy.Symbol, list[str]]:
        """Return a constant for each named value: its word, after the variable's name if that alone would clash."""
        words_of = {symbol: labels.words(symbol.name) for symbol in variables if symbol.name in labels}
        uses = Counter(word for words in words_of.values() for word in words)

        def constant(symbol: sympy.Symbol, word: str) -> str:
            stands_alone = uses[word] == 1 and self.identifiers.is_free(word)
            return self.identifiers.of((symbol, word), word if stands_alone else f"{symbol.name}_{word}")

        return {symbol: [constant(symbol, word) for word in words] for symbol, words in words_of.items()}

    def in_words(self, variable: sympy.Basic, value: sympy.Basic) -> str | None:
        """Return a value of a variable in its constants, if it is one of them in every case."""
        constants = self.constants.get(variable)
        if constants is None:
            return None
        if value.is_Integer and 0 <= value < len(constants):
            return constants[value]
        if value == variable:
            return self._print(variable)
        if not isinstance(value, sympy.Piecewise) or value.args[-1].cond is not sympy.true:
            return None

        text = self.in_words(variable, value.args[-1].expr)
        for branch, when in reversed(value.args[:-1]):
            word = self.in_words(variable, branch)
            text = text and word and f"({self._print(when)} ? {word} : {text})"
        return text

    def _print(self, expression: sympy.Basic, **settings: object) -> str:
        if isinstance(expression, sympy.Abs):
            return self._print(sympy.Max(expression.args[0], -expression.args[0], evaluate=False))
        if isinstance(expression, sympy.Heaviside | sympy.sign | sympy.KroneckerDelta):
            return self._print(expression.rewrite(sympy.Piecewise))
        if isinstance(expression, sympy.Mod | sympy.frac):
            return f"({self._print(expression.rewrite(sympy.floor))})"
        if isinstance(expression, sympy.floor | sympy.ceiling):
            return f"{'floor' if isinstance(expression, sympy.floor) else 'ceil'}({self._print(expression.args[0])})"
        if isinstance(expression, MatrixElement):
            table, row, column = expression.args
            cases = ((value, sympy.Eq(row, at) & sympy.Eq(column, to)) for (at, to), value in table.todok().items())
            return self._print(sympy.Piecewise(*cases, (0, True)))
        if isinstance(expression, Lookup):
            return self._entry_of_a_table(*expression.args)
        if not isinstance(expression, _PRINTABLE):
            raise InputError(f"the language of PRISM has no {quote(expression)}: give a fraction in its place")
        return super()._print(expression, **settings)

    def _entry_of_a_table(self, table: Table, row: sympy.Expr, column: sympy.Expr) -> str:
        """PRISM has no arrays, so the entry is found by halving."""
        if len(table.values) > _MOST_TABLE_ENTRIES:
            raise InputError(
                f"PRISM has no arrays, so matrices are written out only up to {_MOST_TABLE_ENTRIES:,} states times "
                "choices: declare the model by its events"
            )
        entries, place = table.values.values().tolist(), row * table.width + column
        if column.is_Integer:
            entries, place = entries[int(column) :: table.width], row
        index = self._print(place)

        def between(low: int, high: int) -> str:
            if len(set(entries[low:high])) == 1:
                return f"({self._print(as_expression(entries[low]))})"
            middle = (low + high) // 2
            return f"({index} < {middle} ? {between(low, middle)} : {between(middle, high)})"

        return between(0, len(entries))

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.identifiers.of(symbol, symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Rational(self, number: sympy.Rational) -> str:
        # A whole number of over 31 bits has to be written as a decimal.
        above, below = (
            integer_text(part) + ".0" * (abs(part) >= 2**31 or number.q > 1) for part in (number.p, number.q)
        )
        return above if number.q == 1 else f"{above}/{below}"

    _print_Integer = _print_Rational

    def _numerator(self, numerator: list[sympy.Expr], denominator: list[sympy.Expr]) -> str:
        """A quotient starts from a decimal, so that no checker divides it as whole numbers."""
        return "1.0*" * bool(denominator) + self._factors(numerator)

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        return (
            self._print_Mul(power)
            if is_negative(power.exp)
            else f"pow({self._print(power.base)}, {self._print(power.exp)})"
        )

    def _print_Piecewise(self, cases: sympy.Piecewise) -> str:
        text = "0"
        for value, when in reversed(cases.args):
            text = (
                self._print(value) if when is sympy.true else f"({self._print(when)} ? {self._print(value)} : {text})"
            )
        return f"({text})" if len(cases.args) == 1 else text

    def _print_Relational(self, relation: sympy.Rel) -> str:
        left = self.in_words(relation.rhs, relation.lhs) or self._print(relation.lhs)
        right = self.in_words(relation.lhs, relation.rhs) or self._print(relation.rhs)
        return f"({left} {relation.rel_op.replace('==', '=')} {right})"

    def _print_And(self, both: sympy.And) -> str:
        return f"({' & '.join(map(self._print, both.args))})"

    def _print_Or(self, either: sympy.Or) -> str:
        return f"({' | '.join(map(self._print, either.args))})"

    def _print_Not(self, negation: sympy.Not) -> str:
        return f"!{self._print(negation.args[0])}"

    def _print_ITE(self, choice: Boolean) -> str:
        return self._print(choice.to_nnf())

    _print_Xor = _print_Implies = _print_Equivalent = _print_ITE

    def _print_BooleanTrue(self, truth: Boolean) -> str:
        return "true"

    def _print_BooleanFalse(self, truth: Boolean) -> str:
        return "false"
