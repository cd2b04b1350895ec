"""The law at the time 0 of an unbounded chain: a few states, or a stationary law with weight at every level."""

import collections
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from numeric._arithmetic import Precision, as_rational, quietly
from numeric._criteria import LawSource, Start, WrittenStart, read_start, states_in, with_its_probabilities
from numeric._qbd.evaluation import UnboundedPolicy, given_for_the_unbounded
from numeric._qbd.law import UnboundedLaw
from numeric._results import Marginal, UnboundedEvaluation
from symbolic._input import InputError, read_value
from symbolic._mdp import ExactVector, InducedChain, Unbounded, place_in, whole_state

from .escape import log2_of

_REST = "the rest"
_SPARE_DIGITS = 2


class FirstLaw(NamedTuple):
    """A start, as far as it lies below a cut."""

    weights: ExactVector
    phases: np.ndarray  # whether each phase above the cut may have weight
    log_error: float = -math.inf  # of what the weights are off by, plus the mean of (1 + the height above the cut)^d


@dataclass(frozen=True)
class GivenStart:
    """A state, or some with their probabilities. None is the model's own start."""

    written: WrittenStart | None
    highest: int | None  # of the levels that it names

    def below_the_top(self, model: Unbounded, degree: int, log_error: float) -> FirstLaw:
        return FirstLaw(read_start(model.source, self.written), np.zeros(len(model.window.phases), dtype=bool))


@dataclass(frozen=True)
class StationaryStart:
    """The stationary law of another unbounded chain, or of its level alone. It is solved again for each cut."""

    source: LawSource
    is_of_the_level: bool
    highest: None = None

    def below_the_top(self, model: Unbounded, degree: int, log_error: float) -> FirstLaw:
        """Return the weights, with so many digits that they add little to this error."""
        boundary, chain = model.window, model.source
        first = boundary.top - boundary.width + 1
        digits = math.ceil(-log_error * math.log10(2)) + _SPARE_DIGITS
        whole = self.source.make_chain()
        assert isinstance(whole, InducedChain)
        k = whole.instance.declaration.unbounded
        assert k is not None
        rest = sympy.Piecewise(((1 + k - first) ** degree, k >= first), (0, True))
        bound_model = replace(whole.instance, declaration=replace(whole.instance.declaration, measures={_REST: rest}))
        problem = given_for_the_unbounded(InducedChain(bound_model, whole.policy), first)
        evaluation = quietly(problem.solve, digits)

        axis = whole.variables.index(k.name)
        order = [axis] if self.is_of_the_level else list(map(whole.variables.index, chain.variables))
        places = {state: place for place, state in enumerate(chain.transitions.state_tuples())}
        weights: dict[int, Fraction] = collections.defaultdict(Fraction)
        for state, weight in zip(evaluation.states, evaluation.stationary, strict=True):
            if weight and int(state[axis]) < first:
                values = whole_state("the start", tuple(state[at] for at in order), chain.variables, chain.labels)
                place = places[values] if values in places else place_in(chain, values)  # which then refuses
                weights[place] += as_rational(read_value("a probability", weight))

        error = 2 * as_rational(read_value(_REST, evaluation.means[_REST])) + Fraction(1, 10 ** (digits - 1))
        spread = ExactVector.of(list(weights.values())).spread(np.array(list(weights), dtype=np.intp), len(places))
        if not isinstance(problem, UnboundedPolicy):  # its policy never leads to its tail
            return FirstLaw(spread, np.zeros(len(boundary.phases), dtype=bool), log2_of(error))
        return FirstLaw(spread, _shared_phases(model, problem.model, order), log2_of(error))


def _shared_phases(model: Unbounded, other: Unbounded, order: list[int]) -> np.ndarray:
    """Return whether the other tail has each phase of a model's. `order` has where it keeps each of the variables."""
    ours, theirs = model.whole, other.whole
    states = (theirs.labels.in_words(theirs.variables, other.window.joined(*cell)) for cell in other.window.cells)
    numbered = (ours.labels.in_numbers(ours.variables, tuple(state[at] for at in order)) for state in states)
    phases = {model.window.split(tuple(map(int, state)))[1] for state in numbered}
    return np.array([phase in phases for phase in model.window.phases], dtype=bool)


AnyStart: TypeAlias = GivenStart | StationaryStart


def start_of(whole: InducedChain, written: Start | None, precision: Precision) -> AnyStart:
    """Return the start that a user gave for a chain."""
    k = str(whole.instance.declaration.unbounded)
    if isinstance(written, UnboundedEvaluation) or (isinstance(written, Marginal) and written.rest is not None):
        return _stationary_start(whole.variables, k, written, precision)
    start = with_its_probabilities(written, precision)
    states = [whole_state("the state", state, whole.variables, whole.labels) for state in states_in(whole, start)]
    return GivenStart(start, max((state[whole.variables.index(k)] for state in states), default=None))


def _stationary_start(
    variables: tuple[str, ...], k: str, written: UnboundedEvaluation | Marginal[object], precision: Precision
) -> StationaryStart:
    law = getattr(written, "_law", None)
    if type(law) is not UnboundedLaw:  # as that of an optimum with lots is not
        raise InputError("a start without a bound must be what evaluate gives for a policy, or the marginal of that")
    if precision == "exact":
        raise InputError("this start has weight at every level, so fractions cannot hold the law: ask for digits")
    if len(variables) == 1:
        return StationaryStart(law._source, is_of_the_level=True)
    if isinstance(written, Marginal) or sorted(written.variables) != sorted(variables) or written.unbounded != k:
        raise InputError(f"the start must be a law of {', '.join(variables)}, in which {k} has no bound")
    return StationaryStart(law._source, is_of_the_level=False)
