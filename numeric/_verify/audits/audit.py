"""What the audits of one model share: its reference, some policies, and the asking of a question in each way."""

import functools
import math
import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from numeric._arithmetic import Precision, forced, quietly, strict_checks
from numeric._results import ByState, Choice, ModelEvaluation, OfAModel, State, WithoutABound
from numeric._solver_choice import OPTIMAL, problem_of
from numeric._verify.claims import EntryPoints, TooLarge, crash_details
from numeric._verify.reference import (
    MAX_SOLVED_STATES,
    ListedChoices,
    ReferenceChain,
    Restated,
    Undefined,
    long_cut,
    on_its_states,
)
from symbolic._api import Model, bound_model_of, policy_for
from symbolic._input import InputError, without_warnings
from symbolic._mdp import PolicyOfModel, space_of

from .ways import METHODS, Finding, Findings, Way, ways_for

FAR_LEVELS = (1, 2, 7)
"""How far above the start of a tail `at` is tried."""

_FEW_STATES = 20


class Reference(NamedTuple):
    """A restated model under a policy."""

    model: Restated
    policy: ListedChoices

    @property
    def chain(self) -> ReferenceChain:
        return self.model.chain(self.policy)


class Audit:
    """One model with numbers. One of ours, a specimen, gets every method, and its refusal is a failure too."""

    def __init__(
        self, model: Model, ask: EntryPoints, precision: Precision | None, seed: int, is_a_specimen: bool
    ) -> None:
        self.model = model
        self.ask = ask
        self.is_a_specimen = is_a_specimen
        self.bound_model = bound_model_of(model)
        self.declaration = self.bound_model.declaration
        self.is_bounded = self.declaration.unbounded is None
        self.why_unchecked = ""
        if self.is_bounded:
            quietly(problem_of, model, OPTIMAL).size  # noqa: B018 (it refuses what cannot be built, or eliminated)
        count = space_of(self.bound_model).count if self.is_bounded else 0
        self.is_large = count > MAX_SOLVED_STATES
        self.has_few_states = count <= _FEW_STATES
        methods = METHODS if is_a_specimen else ("usual", "as if large")
        self.ways = [Way("usual", precision or "float")] if self.is_large else ways_for(precision, methods)
        self.result = functools.cache(self._result)
        self.cut_at = functools.cache(lambda top: Restated(self.bound_model, top))
        self.totals: dict[object, Any] = {}  # those of the reference, by the question
        self._seed = seed
        self._turns = 0
        self._cuts: dict[object, Reference] = {}

    @property
    def finest(self) -> Way:
        """The first way that the model surely has. An unbounded one may have no exact answers."""
        return next((way for way in self.ways if self.is_bounded or way.precision != "exact"), self.ways[0])

    def begin_a_claim(self) -> None:
        """So that a claim is tried in the same ways, alone or after others."""
        self.why_unchecked = ""
        self._turns = 0

    def require_a_direct_solve(self) -> None:
        if not self.is_bounded:
            raise TooLarge("this question needs a bound on every variable")
        if self.is_large:
            raise TooLarge(f"checked only up to {MAX_SOLVED_STATES} states")

    @functools.cached_property
    def restated(self) -> Restated:
        """The model, for the questions that need a direct solve of all its states."""
        self.require_a_direct_solve()
        return Restated(self.bound_model)

    @functools.cached_property
    def listed(self) -> Restated:
        """The model on the states that sleepwake lists, however many."""
        return on_its_states(self.bound_model)

    @functools.cached_property
    def policies(self) -> dict[str, PolicyOfModel | None]:
        """Some policies to try, by name: the model's own, the last choice everywhere, and a random one."""
        if not self.declaration.decisions:
            return {"none": None}
        last: dict[sympy.Symbol, sympy.Expr] = {}
        for symbol, allowed in self.declaration.decisions.items():
            last[symbol] = allowed[-1].xreplace(last)
        policies: dict[str, PolicyOfModel | None] = {name: name for name in self.declaration.policies}
        if not policies:
            policies["the last choices"] = last
        if self.is_bounded and not self.is_large:
            chance = random.Random(self._seed)
            try:
                drawn = [chance.choice(self.restated.choices(state)) for state in self.restated.states]
            except TooLarge:
                return policies
            policies[f"random choices (seed {self._seed})"] = drawn
        return policies

    @property
    def policies_and_the_best(self) -> list[str]:
        return [*self.policies, "optimal"] if self.declaration.decisions else list(self.policies)

    @property
    def conditions(self) -> list[str | sympy.Basic]:
        """Two conditions to stop at: the first measure that is one on the state, and that the state is the last.

        Without a bound, the second is that the level is at its lowest.
        """
        variables, k = self.declaration.states, self.declaration.unbounded
        named = [name for name, measure in self.declaration.measures.items() if self._is_a_condition(measure)]
        if k is not None:
            return [*named[:1], k <= self.bound_model.written_out.states[k].low]
        return [*named[:1], sympy.And(*map(sympy.Eq, variables, space_of(self.bound_model).array[-1].tolist()))]

    @property
    def real_parameters(self) -> dict[sympy.Symbol, sympy.Rational]:
        """The parameters that are fractions and may move a little, with their values."""
        declaration = self.declaration
        ranges = [end for allowed in (*declaration.states.values(), *declaration.decisions.values()) for end in allowed]
        targets = [value for event in declaration.events for value in event.to.values()]
        counts = sympy.Tuple(*ranges, *targets, *declaration.start.values())
        return {
            symbol: value
            for symbol, value in self.model.values.items()
            if value.is_Rational
            and symbol in self.bound_model.numbers
            and not (symbol.is_integer or counts.has(symbol))
        }

    def in_each_way(self, check: Callable[..., Findings], question: str, *arguments: Any) -> Iterator[Finding]:
        """Yield what `check(audit, way, *arguments)` finds, with the question and the way in its details."""
        for way in self.ways:
            yield from self.in_one_way(way, check, question, *arguments)

    def in_turn(self, check: Callable[..., Findings], question: str, *arguments: Any) -> Iterator[Finding]:
        """Yield the findings on a question that takes many solves. It gets the finest way, and one more in its turn.

        A specimen gets fractions or digits, and a forced method, each in turn. Its usual doubles are rounded digits.
        """
        usual = [way for way in self.ways if way.method == "usual"]
        if self.is_a_specimen:
            fine = [way for way in usual if way.precision != "float"] if self.is_bounded else []
            first = fine[self._turns % len(fine)] if fine else self.finest
            others = [way for way in self.ways if way not in usual]
        else:
            first, others = self.finest, [way for way in usual if way != self.finest]
        others.sort(key=lambda way: way.precision != "float")
        turn = self._turns % max(len(others), 1)
        self._turns += 1
        for way in [first, *others[turn : turn + 1]]:
            yield from self.in_one_way(way, check, question, *arguments)

    def in_one_way(self, way: Way, check: Callable[..., Findings], question: str, *arguments: Any) -> Iterator[Finding]:
        findings: list[Finding] = []
        try:
            with forced(METHODS[way.method]), strict_checks(), without_warnings():
                findings.extend(check(self, way, *arguments))
        except (TooLarge, Undefined, InputError) as reason:
            self.why_unchecked = str(reason)
            may_be_irrational = way.precision == "exact" and not self.is_bounded
            if self.is_a_specimen and not may_be_irrational:
                findings.append((False, {"refusal": str(reason)}))
        except Exception as error:
            findings.append((False, crash_details(error)))
        for holds, details in findings:
            yield holds, {"question": question, "method": way.method, "precision": way.precision, **details}

    def in_words(self, condition: str | sympy.Basic) -> str:
        """Return a condition as a counterexample shows it."""
        return condition if isinstance(condition, str) else str(self.declaration.labels.shown(condition))

    def discounting(self, discount: Fraction | None) -> dict[str, Fraction]:
        """Return the argument that asks for a discount. In discrete time it is the factor 1 − discount."""
        if discount is None:
            return {}
        return {"discount_factor": 1 - discount} if self.declaration.is_discrete else {"discount": discount}

    def discount_text(self, discount: Fraction) -> str:
        """Return that argument as a question names it."""
        return f"discount factor {1 - discount}" if self.declaration.is_discrete else f"discount {discount}"

    def written(self, name: str) -> PolicyOfModel | None:
        """Return the policy of this name as a user would give it."""
        return self.policies.get(name, name)

    def reference(self, name: str, result: Any) -> Reference:
        """Return the reference for a result under the policy of this name. The best policy is the result's own."""
        if self.is_bounded:
            return Reference(self.restated, self.policy_in(name, result)(self.restated))
        key = name if name in self.policies else result.policy
        if key not in self._cuts:
            self._cuts[key] = self.long_cut(self.cut_at, self.policy_in(name, result), result)
        return self._cuts[key]

    def policy_in(self, name: str, result: Any) -> Callable[[Restated], ListedChoices]:
        """Return what lists that policy in the restated model, or in any cut of it."""
        if name in self.policies:
            given = policy_for(self.model, self.policies[name]).mapped(self.bound_model.in_its_terms)
            return functools.cache(lambda model: model.policy_of(given))
        if self.is_bounded:
            return lambda _: result.policy
        return functools.cache(functools.partial(_going_on, result, functools.cache(result.at)))

    def last_wanted(self, result: ByState) -> int:
        """Return the highest level whose numbers the audit of an unbounded result may read."""
        variable = list(self.declaration.states).index(self.declaration.unbounded)
        return max(int(state[variable]) for state in result.states) + max(FAR_LEVELS) + 1

    def long_cut(
        self, cut_at: Callable[[int], Restated], policy_in: Callable[[Restated], ListedChoices], result: ModelEvaluation
    ) -> Reference:
        """Return a cut that has all the numbers of a result, and those of some levels above."""
        last = self.last_wanted(result)

        def numbers_of(cut: Restated) -> list[fmpq]:
            policy = policy_in(cut)
            chain, count = cut.chain(policy), sum(cut.level(state) <= last for state in cut.states)
            means = [chain.mean(cut.values(measure, policy)) for measure in cut.declaration.measures.values()]
            return [chain.profit, *means, *chain.stationary[:count], *chain.potentials[:count]]

        cut = long_cut(cut_at, last, numbers_of)
        return Reference(cut, policy_in(cut))

    def _result(self, name: str, way: Way) -> Any:
        """Return the long run under the policy of this name."""
        if name in self.policies:
            return self.ask.evaluate(self.model, self.policies[name], way.precision)
        return self.ask.optimize(self.model, way.precision)

    def _is_a_condition(self, measure: sympy.Expr) -> bool:
        is_an_indicator = isinstance(measure, sympy.Piecewise) and {case.expr for case in measure.args} <= {0, 1}
        return is_an_indicator and not measure.has(*self.declaration.decisions)


def _going_on(result: OfAModel, at: Callable[[State], Any], cut: Restated) -> ListedChoices:
    """Return a result's policy on a longer cut. In the tail a choice keeps the step of its phase's first two states."""
    listed = dict(zip(result.states, result.policy, strict=True))
    last = result.tail_from if isinstance(result, WithoutABound) else math.inf
    by_phase: dict[State, list[State]] = {}
    for state in (state for state in cut.states if cut.level(state) > last):
        by_phase.setdefault(cut.at_level(state, 0), []).append(state)

    def choice_in(state: State) -> Choice:
        if cut.level(state) <= last:
            return listed.get(state) or cut.choices(state)[0]
        first, second = (by_phase[cut.at_level(state, 0)] * 2)[:2]
        steps = (cut.level(state) - cut.level(first)) // max(cut.level(second) - cut.level(first), 1)
        lower, higher = at(first).choice, at(second).choice
        return tuple(
            low if low == high else low + (high - low) * steps for low, high in zip(lower, higher, strict=True)
        )

    return tuple(map(choice_in, cut.states))
