"""The paper's rates and costs, lambdified. Each is affine in the fields of a state."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from numeric._arithmetic import plain_function
from symbolic._data_center import PARAMETERS, model, threshold_surplus

_PLAIN = {name: sympy.Symbol(name) for name in PARAMETERS}
_STATE = model.State(*sympy.symbols(model.State._fields))


class Affine:
    """A measure of the model, as a constant plus a coefficient times each field of the state."""

    def __init__(self, measure: model.Measure) -> None:
        self._expression = sympy.S(measure(_PLAIN, _STATE))
        self._derivatives: dict[str, Affine] = {}
        self.needs = {symbol.name for symbol in self._expression.free_symbols} & PARAMETERS.keys()

    def derivative(self, name: str) -> "Affine":
        if name not in self._derivatives:
            self._derivatives[name] = Affine(lambda p, _: self._expression.diff(p[name]))
        return self._derivatives[name]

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
        return [field for field, _ in terms], plain_function(list(_PLAIN.values()), [term for _, term in terms])


waking_cost = plain_function(list(_PLAIN.values()), model.waking_cost(_PLAIN))
c = plain_function(list(_PLAIN.values()), model.c(_PLAIN))
_SHARES = sympy.symbols("idle room no_backlog")
surplus_terms = plain_function(
    list(_PLAIN.values()), [threshold_surplus(_PLAIN, *_SHARES).diff(share) for share in _SHARES]
)

service_rate = Affine(model.service_rate)
lost_jobs = Affine(model.lost_jobs)
cost = Affine(model.cost)
variable_cost = Affine(lambda p, state: model.cost(p, state) - model.cost(p, model.group_1_state(0)))

BY_NAME = {
    "profit": Affine(model.reward),
    "blocking": Affine(lambda _, state: state.full),
    "throughput": service_rate,
    "mean_jobs": Affine(model.jobs),
    "power": Affine(model.power),
    "servers_on": Affine(lambda _, state: state.on),
    "c": Affine(lambda p, _: model.c(p)),
    "revenue": Affine(model.revenue),
    "arrival": Affine(lambda p, state: p["lam"] - model.lost_jobs(p, state)),
    "service": service_rate,
} | {
    name: Affine(functools.partial(lambda name, p, state: model.costs(p, state)[name], name))
    for name in model.costs(_PLAIN, _STATE)
}
