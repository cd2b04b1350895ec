"""A model's parameters: their keywords, their symbols, and the values that they may take."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import sympy

from .errors import InputError
from .spelling import Name, plain_spelling, unknown
from .values import Scalar, Value, quote, read_value


class Parameter(NamedTuple):
    symbol: sympy.Symbol
    read: Callable[[str, object], Value] = read_value  # takes the keyword, for its message
    limit: Callable[[str, Value], None] | None = None


class ParameterSet:
    def __init__(self, parameters: Mapping[str, Parameter]) -> None:
        self._parameters = dict(parameters)
        self._by_spelling = {plain_spelling(keyword): keyword for keyword in parameters}
        self.symbols = {keyword: parameter.symbol for keyword, parameter in parameters.items()}
        self.keywords = {symbol: keyword for keyword, symbol in self.symbols.items()}

    def limited(self, limits: Mapping[str, Callable[[str, Value], None]]) -> "ParameterSet":
        """Return the same parameters with a model's own limits, which their symbols do not carry elsewhere."""
        return ParameterSet(
            {key: parameter._replace(limit=limits.get(key)) for key, parameter in self._parameters.items()}
        )

    def find(self, written: Name) -> str | None:
        """The keyword that is spelt so, in any of the usual ways."""
        return str(written) if str(written) in self.symbols else self._by_spelling.get(plain_spelling(str(written)))

    def keyword(self, written: Name) -> str:
        keyword = self.find(written)
        if keyword is None:
            raise unknown("parameter", written, self.symbols)
        return keyword

    def read(self, keyword: str, written: Scalar) -> Value:
        """Return the checked value of a parameter."""
        value = self._parameters[keyword].read(keyword, written)
        limit = self._parameters[keyword].limit
        if limit is not None:
            limit(keyword, value)
        return value

    def reader_of(self, symbol: sympy.Symbol) -> Callable[[str, object], Value]:
        """Return what reads a value for a parameter, and so tells whether it is a rate or a size."""
        return self._parameters[self.keywords[symbol]].read

    def read_all(self, pairs: Iterable[tuple[object, object]]) -> dict[str, Value]:
        """Names and values as written, to checked values under the keywords."""
        values: dict[str, Value] = {}
        for written, value in pairs:
            keyword = self.keyword(written)
            if keyword in values:
                raise InputError(f"{keyword} is given twice: as {quote(values[keyword])} and as {quote(value)}")
            values[keyword] = self.read(keyword, value)
        return values
