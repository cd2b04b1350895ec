"""The model under trial: its objective and its limits at any values of the tuned parameters, and their slopes."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import sympy

from numeric._arithmetic import Arithmetic, Number, Precision, quietly, value_of, with_concerns
from numeric._constrained import Constraint
from numeric._means import PROFIT, THE_PROFIT, Mean, Objective, weighted_model
from numeric._parametric import Sensitivities
from numeric._solver_choice import OPTIMAL, AverageProblem, problem_of
from numeric._sweep import Family, family_of_a_model
from symbolic._api import Model, model_of, symbols_of
from symbolic._formula import DividesByZero
from symbolic._input import InputError, Value, as_expression, put_in, quote, read_value
from symbolic._mdp import BoundModel, Declaration, Policy, Rule, Span, UnstableChain
from symbolic._printing import python_name

Setting: TypeAlias = Mapping[sympy.Symbol, Value]
"""A value for each tuned parameter."""

_SPARE_DIGITS = 20  # of a slope's factor


class Trials:
    """It has only the measures that the objective and the limits need, and no parameter but the tuned ones.

    Args:
        model: It has numbers for all but the tuned parameters.
        policy: None stands for the policy with the highest profit, which is found anew at each setting.

    Attributes:
        heights: The cost, which is to be low, and then the slack of each limit, in `means` and `stand_ins`.
        limited: What each limit bounds, in the same symbols.
        means: Each mean's symbol, by its name in a sweep.
        stand_ins: Each tuned parameter with a symbol that may take any real value.
    """

    def __init__(
        self,
        model: BoundModel,
        policy: Policy | None,
        tuned: Sequence[sympy.Symbol],
        objective: Objective,
        limits: Sequence[Constraint],
    ) -> None:
        self.objective = objective
        self.limits = limits
        self._with_numbers = with_numbers = model.one_row().with_numbers
        self._measures: dict[str, sympy.Expr] = {}
        self.means: dict[str, sympy.Symbol] = {}
        self.stand_ins = {symbol: sympy.Dummy(real=True) for symbol in tuned}

        in_symbols = dict(zip(objective.symbols, map(self._in_symbols, objective.means), strict=True))
        cost = -objective.sense * with_numbers(objective.expression.xreplace(in_symbols))
        slacks, self.limited = [], []
        for limit in limits:
            mean = self._in_symbols(limit.mean)
            per = sympy.S.One if limit.per is None else self._in_symbols(limit.per)
            slacks.append(limit.side * (as_expression(limit.bound) * per - mean))
            self.limited.append((mean / per).xreplace(self.stand_ins))
        if not self.means:  # some mean has to show where the chain is stable
            self._in_symbols(THE_PROFIT)
        self.heights = [height.xreplace(self.stand_ins) for height in (cost, *slacks)]
        model.require_numbers(
            sympy.Tuple(*self.heights).free_symbols - {*self.means.values(), *self.stand_ins.values()}
        )

        self.declaration = replace(model.written_out, measures=self._measures, policies={})
        self.policy = None if policy is None else policy.mapped(model.in_its_terms).mapped(with_numbers)
        self._model = model_of(self.declaration)
        family = family_of_a_model(self._model, OPTIMAL if self.policy is None else self.policy, None)
        model.require_numbers(set(family.symbols).difference(tuned))
        self.family: Family = replace(family, symbols=tuned)

    def _in_symbols(self, mean: Mean) -> sympy.Expr:
        """Return a mean in the symbols of the profit and of a measure, which are made as they are needed."""
        total = sympy.S.Zero
        if mean.of_the_profit != 0:
            total += self._with_numbers(mean.of_the_profit) * self.means.setdefault(PROFIT.name, sympy.Dummy(real=True))
        if mean.measure != 0:
            name = f"mean {len(self._measures)}"
            self._measures[name] = self._with_numbers(mean.measure)
            total += self.means.setdefault(name, sympy.Dummy(real=True))
        return total

    def values_at(
        self, setting: Setting, expressions: Sequence[sympy.Expr], precision: Precision
    ) -> list[Number] | None:
        """Return the values of some expressions in the means; or None if the chain is unstable."""

        def compute(problem: AverageProblem, arithmetic: Arithmetic) -> list[Number]:
            solution = problem.solution(arithmetic)
            vectors = {PROFIT.name: solution.rewards, **solution.measures}
            values = {symbol: solution.chain.mean(vectors[name]) for name, symbol in self.means.items()}
            values |= {self.stand_ins[symbol]: arithmetic.number(value) for symbol, value in setting.items()}
            solution.checked_means()
            unrounded = (value_of(expression, arithmetic, values) for expression in expressions)
            return [arithmetic.round_checked(arithmetic.number(0) + value) for value in unrounded]

        try:
            problem = self._problem_at(setting)
            return with_concerns(functools.partial(compute, problem), precision, problem.size)[0]
        except UnstableChain:
            return None
        except DividesByZero:
            raise InputError(f"at {setting_text(setting)}, {self.objective.text} divides by zero") from None
        except InputError as error:
            raise InputError(f"at {setting_text(setting)}: {error}") from None

    def slopes_at(
        self, setting: Setting, symbols: Sequence[sympy.Symbol], precision: Precision
    ) -> list[Sequence[Fraction] | None]:
        """Return the derivatives of the heights in each of some parameters, or None for one that is at a kink."""
        means = self.values_at(setting, list(self.means.values()), precision)
        assert means is not None
        values = {
            symbol: as_expression(as_fraction(mean)) for symbol, mean in zip(self.means.values(), means, strict=True)
        }
        values |= {self.stand_ins[symbol]: as_expression(value) for symbol, value in setting.items()}
        digits = _SPARE_DIGITS + (0 if precision == "float" else int(precision))
        of_the_means = self._slopes_of_the_means(setting, precision)

        def column(symbol: sympy.Symbol) -> list[Fraction] | None:
            speeds: dict[sympy.Symbol, Number | int] = {self.stand_ins[symbol]: 1}
            for name, slopes in of_the_means.items():
                if (slope := slopes.get(python_name(symbol.name), 0)) is None:
                    return None
                speeds[self.means[name]] = slope
            return [
                sum(
                    (
                        as_fraction(speed) * _nearly(partials[moving].xreplace(values), digits)
                        for moving, speed in speeds.items()
                    ),
                    Fraction(0),
                )
                for partials in self._partials
            ]

        return list(map(column, symbols))

    @functools.cached_property
    def _partials(self) -> list[dict[sympy.Symbol, sympy.Expr]]:
        symbols = [*self.means.values(), *self.stand_ins.values()]
        return [{symbol: height.diff(symbol) for symbol in symbols} for height in self.heights]

    def _problem_at(self, setting: Setting) -> AverageProblem:
        problem = self.family.at({symbol: as_expression(value) for symbol, value in setting.items()})
        assert isinstance(problem, AverageProblem)
        return problem

    def _slopes_of_the_means(self, setting: Setting, precision: Precision) -> dict[str, dict[str, Number | None]]:
        """Each mean is the profit of a model of its own, whose sensitivities these are."""
        numbers = {symbol: as_expression(value) for symbol, value in setting.items()}
        declaration, policy = self._with_moving_choices(numbers)
        slopes = {}
        for name in self.means:
            model = _with_the_numbers(_earning(declaration, name), numbers)
            slopes[name] = quietly(Sensitivities(model, policy).solve, precision)
        return slopes

    def _with_moving_choices(self, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> tuple[Declaration, object]:
        """Return a declaration and its policy, in which a choice such as a tuned rate moves with its parameter.

        Sensitivities hold every decision at its value. So that motion has to stand in the rates and the reward.
        """
        declaration = self.declaration
        if isinstance(self.policy, Rule):
            return declaration.with_decisions(self.policy.values), None
        policy: object
        if self.policy is None:
            policy = quietly(problem_of(_with_the_numbers(declaration, numbers), OPTIMAL).solve, "float")
        else:
            policy = self.policy.mapped(lambda choice: put_in(choice, numbers))

        moving, fixed = {}, dict(declaration.decisions)
        for symbol, allowed in declaration.decisions.items():
            if not isinstance(allowed, Span) and sympy.Tuple(*allowed).has(*numbers):
                fixed[symbol] = [put_in(choice, numbers) for choice in allowed]
                cases = [
                    (choice, sympy.Eq(symbol, put_in(choice, numbers))) for choice in allowed if choice.has(*numbers)
                ]
                moving[symbol] = sympy.Piecewise(*cases, (symbol, True))
        return replace(declaration.with_values(moving), decisions=fixed), policy


@functools.lru_cache(maxsize=32)
def _earning(declaration: Declaration, name: str) -> Declaration:
    """Return the declaration whose profit is the mean of this name."""
    if name != PROFIT.name:
        mean = Mean(name, declaration.measures[name])
        declaration = weighted_model(BoundModel.of(declaration, {}), [mean], [sympy.S.One]).declaration
    return replace(declaration, measures={})


def _with_the_numbers(declaration: Declaration, numbers: Mapping[sympy.Symbol, sympy.Expr]) -> Model:
    model = model_of(declaration)
    return model.subs({symbol: numbers[symbol] for symbol in symbols_of(model)})


def as_fraction(number: Number | int) -> Fraction:
    """Return a published number as the fraction that it shows."""
    return Fraction(read_value("a mean or its slope", number))


def _nearly(number: sympy.Expr, digits: int) -> Fraction:
    rational = number if number.is_Rational else sympy.Rational(number.evalf(digits))
    return Fraction(rational.p, rational.q)


def setting_text(setting: Setting) -> str:
    return ", ".join(f"{python_name(symbol.name)} = {quote(value)}" for symbol, value in setting.items())
