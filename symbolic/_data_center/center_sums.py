"""The mean of any expression in the data centre, at every size."""

import functools
from dataclasses import replace

import sympy

from symbolic._derive import BySums, GeneralDerivation, Quantity, in_steps, measure_quantity
from symbolic._formula import Domain, Formula
from symbolic._input import put_in
from symbolic._mdp import UNNAMED
from symbolic._printing import python_name

from . import model
from .center_chain import CenterChain
from .center_states import CenterStates

_K, _D = sympy.symbols("k d", integer=True)


class CenterBySums(BySums):
    states: CenterStates
    description: CenterChain

    def mean(self, measure: object) -> Formula:
        name, expression = self.states.expression_of(measure)
        quantity = measure_quantity(name or UNNAMED)
        sums = GeneralDerivation(_WithAMeasure(self.description, quantity, expression))
        return sums.space.scalar(python_name(quantity.measure), quantity.mean, sums.mean(quantity))


class _WithAMeasure(CenterChain):
    """The same chain with one more quantity, which is an expression in the level k and the decision d."""

    def __init__(self, chain: CenterChain, quantity: Quantity, expression: sympy.Expr) -> None:
        super().__init__(chain.assignment, chain.policy)
        self._expression = expression
        self.measures = {**self.measures, quantity: self._value_in}

    @functools.cached_property
    def domain(self) -> Domain:
        domain = CenterChain(self.assignment, self.policy).domain
        return replace(domain, symbols=domain.symbols | (self._expression.free_symbols - {_K, _D}))

    def _value_in(self, p: model.Parameters, state: model.State) -> sympy.Expr:
        i, j = sympy.Min(_K, p["n"]), sympy.Max(_K - p["n"], 0)
        values = {i: state.i, j: state.j, _K: state.i + state.j, _D: state.on}
        return put_in(in_steps(self._expression), {key: sympy.S(value) for key, value in values.items()})
