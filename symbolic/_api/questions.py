"""A question that was put to a chain. Every answer keeps its own, so that it can be derived again at other values.

`question` is the one decorator of the chains' public methods. It also holds each of them to the time limit.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, TypeVar, runtime_checkable

import sympy

from symbolic._derive import IN_THE_STATE, MAY_NAME_A_SYMBOL, ChainStates, read_argument
from symbolic._formula import (
    Derivation,
    Formula,
    Inequalities,
    NamedForm,
    Point,
    as_formula,
    derived_by,
    form_of,
    inequalities_at,
    with_known_values,
    with_restatement,
    within_time,
)
from symbolic._input import ByName, InputError, put_in, without_warnings

ChainAnswer: TypeAlias = Formula | Inequalities

_ANY_LEVEL = {"level": "k", "j": "j", "start": "k"}


@runtime_checkable
class Questioned(Protocol):
    """What a question needs of its chain."""

    def subs(self, *values: ByName) -> "Questioned": ...

    def _chain_states(self) -> ChainStates: ...

    def _with_point(self, point: Point) -> "Questioned": ...

    def _keeps_its_states(self, other: Any) -> bool: ...


Asker = TypeVar("Asker", bound=Questioned)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result", Formula, Inequalities)


@dataclass(frozen=True, eq=False)
class Question(Derivation):
    """A call of a chain's method. `declared_as(question.chain)` is the model and the policy, if it came from them.

    Attributes:
        arguments: Those that were given, each under the name that it has in the method.
    """

    chain: Questioned
    method: str
    arguments: Mapping[str, object]

    def ask(self) -> ChainAnswer:
        """Return the chain's answer."""
        return getattr(self.chain, self.method)(**self.arguments)

    def with_values(self, point: Point) -> "Question":
        """Return the question with values in its chain and its arguments. No value may use a symbol that gets one."""
        arguments = {name: self._argument(name, written, point) for name, written in self.arguments.items()}
        return Question(_chain_at(self.chain, point), self.method, arguments)

    def at(self, point: Point) -> NamedForm:
        answer = self.answer_at(point)
        assert isinstance(answer, Formula)
        return form_of(answer)

    def answer_at(self, point: Point) -> ChainAnswer:
        """Return the answer with all these values put in at once."""
        # A model's values follow one another. So a symbol that both gets a value and is in one has a twin meanwhile.
        reused = {symbol for value in point.values() for symbol in value.free_symbols if symbol in point}
        twins = {symbol: sympy.Symbol(f"{symbol.name}_new", **symbol.assumptions0) for symbol in reused}
        apart = {key: value.xreplace(twins) for key, value in point.items()}

        with without_warnings():  # they were given when the chain was made
            question = self.with_values(apart)
        answer = question.ask()
        is_an_array = isinstance(answer, Formula) and answer.headline.is_Matrix
        if is_an_array and not self.chain._keeps_its_states(question.chain):
            raise InputError("at these values the start leads to other states: give them to the model, and then derive")
        for values in (apart, {twin: symbol for symbol, twin in twins.items()}):
            if isinstance(answer, Formula):
                answer = as_formula(with_known_values(form_of(answer), values))
            else:
                answer = inequalities_at(answer, values)
        return answer

    def _argument(self, name: str, written: object, point: Point) -> object:
        if name == "price":
            return written
        if name in MAY_NAME_A_SYMBOL and isinstance(written, str):
            return next((value for key, value in point.items() if str(key) == written.strip()), written)
        if name in IN_THE_STATE:
            variables = self.chain._chain_states().variables()
            point = {key: value for key, value in point.items() if str(key) not in variables}
        return _mapped(written, point)


def open_symbols(chain: Questioned) -> Collection[sympy.Symbol]:
    """Return the symbols of a chain that still need a value."""
    return chain._chain_states().symbols()


def _chain_at(chain: Questioned, point: Point) -> Questioned:
    for rate in (key for key in point if not isinstance(key, sympy.Symbol)):
        with contextlib.suppress(InputError):  # an open rate that the chain does not take goes into the answer
            chain = chain.subs({rate: point[rate]})
    symbols = open_symbols(chain)
    own = {symbol: value for symbol, value in point.items() if symbol in symbols}
    return chain._with_point(own) if own else chain


def _mapped(written: object, point: Point) -> object:
    """Return an argument with values put in. Its lists are copies, which the caller can no longer change."""
    if isinstance(written, sympy.Basic):
        return put_in(written, point) if point else written
    if isinstance(written, Mapping):
        return {key: _mapped(part, point) for key, part in written.items()}
    if isinstance(written, list | tuple):
        return tuple(_mapped(part, point) for part in written)
    return _chain_at(written, point) if point and isinstance(written, Questioned) else written


def question(
    method: Callable[Concatenate[Asker, Arguments], Result],
) -> Callable[Concatenate[Asker, Arguments], Result]:
    """Return a chain's method so that it reads text, keeps to the time limit, and its answers keep their `Question`."""
    signature = inspect.signature(method)
    names = signature.parameters

    @functools.wraps(method)
    def answer(chain: Asker, /, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        states = chain._chain_states()
        try:
            _, *bound = signature.bind(chain, *arguments, **keywords).arguments.items()
        except TypeError as mistake:
            raise TypeError(f"{method.__name__}(): {mistake}") from None
        given = {name: read_argument(states, name, written) for name, written in bound}
        result = within_time(lambda: method(chain, **given), states.symbols)  # type: ignore[call-arg, arg-type]

        if isinstance(result, Formula) and not result.headline.is_Matrix and not form_of(result).levels:
            # Without a bound, a vector comes as its entry at any level. Asked again, it might come whole.
            given |= {key: word for key, word in _ANY_LEVEL.items() if key in names and given.get(key) is None}
        asked = Question(chain, method.__name__, {key: _mapped(written, {}) for key, written in given.items()})
        if isinstance(result, Formula):
            return derived_by(asked, result)
        return with_restatement(result, asked)

    return answer
