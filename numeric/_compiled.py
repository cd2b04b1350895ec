"""The model and the steps of `symbolic`, lambdified. They use only + − × ÷, so they run in any arithmetic."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from symbolic import PARAMETERS, _model, _steps

_PLAIN = {name: sympy.Symbol(name) for name in PARAMETERS}
_STATE = _model.State(*sympy.symbols(_model.State._fields))


def _function(arguments: list[sympy.Symbol], expression: Any) -> Callable[..., Any]:
    return sympy.lambdify(arguments, expression, modules=[{}], docstring_limit=0)


def _arguments(step: Callable[..., sympy.Expr]) -> list[sympy.Symbol]:
    return [sympy.Symbol(name) for name in inspect.signature(step).parameters]


def _lambdified(step: Callable[..., sympy.Expr]) -> Callable[..., Any]:
    return _function(_arguments(step), step(*_arguments(step)))


class Recurrence:
    """A step(previous, reward, *rates) of the form gain × previous + offset_per_reward × reward."""

    def __init__(self, step: Callable[..., sympy.Expr]) -> None:
        previous, reward, *rates = _arguments(step)
        following = step(previous, reward, *rates)
        self.step = _lambdified(step)
        self.gain = _function(rates, following.diff(previous))
        self.offset_per_reward = _function(rates, following.diff(reward))


class Affine:
    """A measure of the model, as a constant plus a coefficient times each field of the state."""

    def __init__(self, measure: _model.Measure) -> None:
        self._expression = sympy.S(measure(_PLAIN, _STATE))
        self.needs = {symbol.name for symbol in self._expression.free_symbols} & PARAMETERS.keys()

    def coefficients(self, values: Mapping[str, Any]) -> list[tuple[str | None, Any]]:
        """Each field that matters, with its coefficient. The constant's field is None."""
        fields, function = self._gathered
        return list(zip(fields, function(**values), strict=True))

    def monomials(self, values: Mapping[str, Any]) -> list[tuple[str | None, Any]]:
        """The same with every product apart, so that the caller can see how much they cancel."""
        fields, function = self._apart
        return list(zip(fields, function(**values), strict=True))

    @functools.cached_property
    def _gathered(self) -> tuple[list[str | None], Callable[..., Any]]:
        return self._compile(lambda coefficient: [coefficient])

    @functools.cached_property
    def _apart(self) -> tuple[list[str | None], Callable[..., Any]]:
        return self._compile(lambda coefficient: sympy.Add.make_args(coefficient.expand()))

    def _compile(self, split: Callable[[sympy.Expr], Any]) -> tuple[list[str | None], Callable[..., Any]]:
        parts = {None: self._expression.xreplace(dict.fromkeys(_STATE, sympy.S.Zero))}
        parts |= {field.name: self._expression.diff(field) for field in _STATE}
        terms = [(field, term) for field, part in parts.items() if part != 0 for term in split(part)]
        return [field for field, _ in terms], _function(list(_PLAIN.values()), [term for _, term in terms])


weight = Recurrence(lambda previous, unused, birth, death: _steps.weight(previous, birth, death))
passage = Recurrence(_steps.passage)
potential = Recurrence(_steps.potential)
passage_up = _lambdified(_steps.passage_up)
realization_factor = _lambdified(_steps.realization_factor)
slope = _lambdified(_steps.slope)
critical_price = _lambdified(_steps.critical_price)
margin = _lambdified(_steps.margin)
priced_factor = _lambdified(_steps.priced_factor)
advantage = _lambdified(_steps.advantage)
waking_gain = _lambdified(_steps.waking_gain)

waking_cost = _function(list(_PLAIN.values()), _model.waking_cost(_PLAIN))
c = _function(list(_PLAIN.values()), _model.c(_PLAIN))

service_rate = Affine(_model.service_rate)
lost_jobs = Affine(_model.lost_jobs)
cost = Affine(_model.cost)
variable_cost = Affine(lambda p, state: _model.cost(p, state) - _model.cost(p, _model.group_1_state(0)))

MEANS = {
    "profit": Affine(_model.reward),
    "blocking": Affine(lambda _, state: state.full),
    "throughput": service_rate,
    "mean_jobs": Affine(_model.jobs),
    "power": Affine(_model.power),
    "servers_on": Affine(lambda _, state: state.on),
    "c": Affine(lambda p, _: _model.c(p)),
    "revenue": Affine(_model.revenue),
} | {
    name: Affine(functools.partial(lambda name, p, state: _model.costs(p, state)[name], name))
    for name in _model.costs(_PLAIN, _STATE)
}
