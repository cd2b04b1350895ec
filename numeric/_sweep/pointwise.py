"""The plan of a sweep that makes a problem of each point, and so serves any model or chain."""

import functools
import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import sympy

from numeric._arithmetic import Precision, thresholds
from numeric._control import Criterion
from numeric._markov import BirthDeathProblem, ChainEvaluation
from numeric._solver_choice import OPTIMAL, problem_of, problem_of_a_chain
from symbolic._api import BirthDeath, Model, bound_model_of, describe, induced_chain_of, policy_for, symbols_of
from symbolic._formula import read_as
from symbolic._input import InputError, Name, Parameter, ParameterSet, put_in, quote
from symbolic._mdp import RESERVED_NAMES, VECTORS_OF_A_RESULT, Declaration, Policy, RewardChain
from symbolic._printing import by_position, find_symbol, python_names

from .advice import advice_on
from .batched import batching_of
from .grid import Axis, Batch, SweepPoint, check_vectors, point_at, points_at, read_quantities, swept_symbols
from .job import Job, PointProblem
from .result import STATES, Presentation


class Quantities(NamedTuple):
    """The names of what a sweep can have."""

    usual: Sequence[str]  # it has these by default
    others: Sequence[str]  # and these on request
    vectors: Collection[str]  # of either sort, with an entry for each state


@dataclass(frozen=True)
class Family:
    """Problems that differ in the values of some symbols. It is the plan of their sweep, and it pickles."""

    symbols: Collection[sympy.Symbol]
    quantities: Quantities
    at: Callable[[SweepPoint], PointProblem]
    model: Model | None = None  # if the problems are a model's
    policy: Policy | None = None  # of that model, unless it is the best one
    is_of_the_long_run: bool = True

    @property
    def _declaration(self) -> Declaration | None:
        return None if self.model is None else bound_model_of(self.model).declaration

    @property
    def _has_named_states(self) -> bool:
        """Among listed numbers, a column that went by its place would look like that of another value."""
        declaration = self._declaration
        if declaration is None or STATES in (*self.quantities.usual, *self.quantities.others):
            return False
        return bool(declaration.listed) or any(variable.name in declaration.labels for variable in declaration.states)

    @property
    def parameters(self) -> ParameterSet:
        keywords = python_names(by_position(self.symbols))
        return ParameterSet(
            {keyword: Parameter(symbol, functools.partial(read_as, symbol)) for symbol, keyword in keywords.items()}
        )

    @property
    def presentation(self) -> Presentation:
        vectors = {*self.quantities.vectors} - {"policy"}
        first_entries = {name: int(name == "realization_factors") for name in vectors}
        return Presentation(first_entries, need_arrivals=["response_time"], has_named_states=self._has_named_states)

    def symbol(self, name: Name) -> sympy.Symbol:
        declaration = self._declaration
        not_parameters = [] if declaration is None else [*declaration.states, *declaration.decisions]
        try:
            symbol = find_symbol(name, [*self.symbols, *not_parameters])
        except InputError:  # only the parameters are worth suggesting, and of two alike the parameter is meant
            symbol = find_symbol(name, self.symbols)
        if self.model is not None and symbol in not_parameters:
            raise InputError(advice_on(self.model, symbol))
        if symbol not in self.symbols:
            known = ", ".join(self.parameters.symbols) or "none"
            raise InputError(f"{quote(name)} is no parameter here; there are {known}")
        return symbol

    def is_whole(self, symbol: sympy.Symbol) -> bool:
        """A name in text carries no assumptions, but the end of a variable's range is a whole number."""
        declaration = self._declaration
        is_an_end = declaration is not None and any(symbol in span for span in declaration.states.values())
        return bool(symbol.is_integer) or is_an_end

    def job(
        self, axes: list[Axis], shape: tuple[int, ...], quantities: Iterable[str] | str | None, precision: Precision
    ) -> tuple[Job, int]:
        usual, others, vectors = self.quantities
        names = read_quantities(usual if quantities is None else quantities, [*usual, *others])
        size, count = self._problem_at(points_at(axes, shape, range(1)), 0).size, math.prod(shape)
        check_vectors(sum(name in vectors for name in names) * size.levels * count)
        dtypes = {name: float if precision == "float" and name not in vectors else object for name in names}
        if self._has_named_states and any(name in vectors and name != "policy" for name in names):
            dtypes[STATES] = object  # for the heads of the vectors' columns

        if self.model is not None and self.is_of_the_long_run and precision == "float":
            batched = batching_of(self.model, self.policy, swept_symbols(axes), names, self._problem_at)
            if batched is not None and (at_once := batched.batch_size(names, size)):
                return Job(self._problem_at, dtypes, precision, batched), at_once
        sizes = thresholds()
        neighbours = max(sizes.states_a_batch // size.levels, sizes.fewest_neighbours)
        return Job(self._problem_at, dtypes, precision, None), max(min(neighbours, count // sizes.fewest_batches), 1)

    def _problem_at(self, points: Batch, place: int) -> PointProblem:
        return self.at(point_at(points, place))


def family_of_a_model(model: Model, written: object, criterion: Criterion | None) -> Family:
    """Return the family of a model under a policy, which may have symbols of its own, or be OPTIMAL."""
    declaration = bound_model_of(model).declaration
    policy = None if written is OPTIMAL else policy_for(model, written)
    of_the_model = symbols_of(model)
    quantities = _quantities(declaration.measures, criterion, policy is None, bool(declaration.decisions))
    if criterion is None:
        events = [name for name in declaration.event_rates if name not in RESERVED_NAMES]
        quantities = quantities._replace(others=[*quantities.others, *events])
    return Family(
        of_the_model if policy is None else of_the_model | induced_chain_of(model, policy).symbols,
        quantities,
        functools.partial(_model_at, model, of_the_model, policy, criterion),
        model,
        policy,
        is_of_the_long_run=criterion is None,
    )


def family_of_a_chain(chain: RewardChain, criterion: Criterion | None) -> Family:
    """Return the family of a chain whose rates were given one by one."""
    return Family(chain.symbols, _quantities(chain.measures, criterion), functools.partial(_chain_at, chain, criterion))


def family_of_a_birth_death(chain: BirthDeath) -> Family:
    """Return the family of a listed birth-death chain in the long run."""
    vectors = ("stationary", "potentials", "realization_factors")
    means = [field.name for field in fields(ChainEvaluation) if field.name not in vectors and field.name[0] != "_"]
    symbols = describe(chain).domain.symbols
    return Family(symbols, Quantities(means, vectors, vectors), functools.partial(_birth_death_at, chain))


def _quantities(
    measures: Iterable[str], criterion: Criterion | None, is_optimal: bool = False, has_decisions: bool = False
) -> Quantities:
    policy, margins = ["policy"] * (is_optimal and has_decisions), ["margins"] * is_optimal
    if criterion is None:
        others = ["policy", "stationary", "potentials", *margins]
        return Quantities([*policy, "profit", *measures], others, VECTORS_OF_A_RESULT)
    totals = ["value", "values"] if criterion.until is None else ["value", "time", "values", "times"]
    return Quantities([*policy, *totals], ["policy", *margins], ("policy", "values", "times", "margins"))


def _model_at(
    model: Model,
    of_the_model: Collection[sympy.Symbol],
    policy: Policy | None,
    criterion: Criterion | None,
    point: SweepPoint,
) -> PointProblem:
    model = model.subs({symbol: value for symbol, value in point.items() if symbol in of_the_model})
    of_the_policy = {symbol: value for symbol, value in point.items() if symbol not in of_the_model}
    if policy is not None and of_the_policy:
        policy = policy.mapped(lambda value: put_in(value, of_the_policy))
    return problem_of(model, OPTIMAL if policy is None else policy, criterion)


def _chain_at(chain: RewardChain, criterion: Criterion | None, point: SweepPoint) -> PointProblem:
    return problem_of_a_chain(chain.subs(list(point.items())), criterion)


def _birth_death_at(chain: BirthDeath, point: SweepPoint) -> PointProblem:
    return BirthDeathProblem(describe(chain.subs(point)))
