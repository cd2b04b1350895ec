"""One scenario as the built-in claims see it: its policies, its special prices, and two routes to each number."""

import functools
import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

import flint

from numeric._arithmetic import (
    Arithmetic,
    Balls,
    Digits,
    FlintNumber,
    Precision,
    Program,
    Undecided,
    as_rational,
    is_missing,
    quietly,
)
from numeric._data_center import (
    CenterSolver,
    Optimum,
    PriceBounds,
    Scenario,
    WakePrices,
    optimize,
    price_bounds,
    wake_prices,
)
from numeric._verify import ByKeyword, Detail, Details, TooLarge
from symbolic._api import Model
from symbolic._data_center import PARAMETERS, ControlledChain, DataCenter, broken_assumptions, unwarned_center
from symbolic._derive import MAX_DENSE_LEVELS
from symbolic._formula import Formula, NamedForm, form_of
from symbolic._input import Name, Value, read_value
from symbolic._printing import python_name

from .direct import Direct, ScenarioNumbers
from .printed import printed_c

Decisions = tuple[int, ...]
DecisionLine = tuple[int, dict[int, Decisions]]
Derive = Callable[[ControlledChain], Formula]
Programs = dict[tuple[Derive, int, int], tuple[NamedForm, Program]]  # by n and m too


class Setting:
    """What is the same in every arithmetic. `programs` may be shared between settings."""

    def __init__(
        self, center: DataCenter, seed: int, enumerate_up_to: int, programs: Programs, is_audited: bool = True
    ) -> None:
        center = unwarned_center(center.parameters)  # the claims are about numbers, of which none follows another
        self.center, self.scenario, self.programs = center, Scenario.of(center), programs
        self.n, self.m = self.scenario.n, self.scenario.m
        self.is_enumerated = self.m <= enumerate_up_to
        self.seed, self.is_audited = seed, is_audited
        self.is_audited_in_full = is_audited
        self.is_a_repeat = False  # of a size that a search has tried, and without the slow checks
        self.best_policy_at = functools.cache(self._best_policy_at)  # several claims try the same prices

    @functools.cached_property
    def policies(self) -> list[Decisions]:
        if self.is_enumerated:
            return list(self.center.policies())
        chance, m = random.Random(self.seed), self.m
        sampled = [self.threshold(theta) for theta in (1, m + 1, m // 2 + 1)]
        for _ in range(7 if self.n + m <= 100 else 1):
            sampled.append(tuple(chance.randint(0, m) for _ in range(m)))
            sampled.append(tuple(chance.randint(0, j) for j in range(1, m + 1)))
            sampled.append(tuple(chance.choice((0, j)) for j in range(1, m + 1)))
        return list(dict.fromkeys(sampled))

    @property
    def few_policies(self) -> list[Decisions]:
        """One with every server on, one that wastes some and sleeps elsewhere, and the optimum."""
        mixed = tuple((self.m, 0, j - 1)[(j - 1) % 3] for j in range(1, self.m + 1))
        return list(dict.fromkeys([self.threshold(1), mixed, self.optimum.policy]))

    @functools.cached_property
    def lines(self) -> list[DecisionLine]:
        """A state j, and policies that differ only there, by that decision in rising order."""
        chance, m = random.Random(self.seed), self.m
        if self.is_enumerated:
            starts = [(policy, j) for policy in self.policies for j in range(1, m + 1) if policy[j - 1] == 0]
        else:
            starts = [(policy, chance.randint(1, m)) for policy in self.policies]
        return [self._line(policy, j) for policy, j in starts]

    @property
    def lines_at_the_bounds(self) -> list[DecisionLine]:
        """The lines on which the profit is flat at R_L or at R_H. A sample would miss them."""
        if self.is_enumerated:
            return []
        bounds = self.bounds
        return [
            self._line(bounds.R_L_policy, bounds.R_L_state),
            self._line(bounds.R_H_policy, bounds.R_H_state),
        ]

    def _line(self, policy: Decisions, j: int) -> DecisionLine:
        m = self.m
        decisions = range(m + 1) if m <= 6 else sorted({0, 1, j // 2, j, min(j + 1, m), m})
        return j, {d: (*policy[: j - 1], d, *policy[j:]) for d in decisions}

    @functools.cached_property
    def thresholds(self) -> list[int]:
        every = range(1, self.m + 2)
        return list(every) if self.m <= 20 else sorted({1, self.m + 1, *random.Random(self.seed).sample(every, 4)})

    def threshold(self, theta: int) -> Decisions:
        return tuple(j * (j >= theta) for j in range(1, self.m + 1))

    # The decisions in these are exact at any precision, and doubles are the quickest.

    @functools.cached_property
    def optimum(self) -> Optimum:
        return quietly(optimize, self.center)

    def _best_policy_at(self, price: Value) -> Decisions:
        return quietly(optimize, unwarned_center({**self.center.parameters, "R": price})).policy

    @functools.cached_property
    def bounds(self) -> PriceBounds:
        return quietly(price_bounds, self.center)

    @functools.cached_property
    def wakes(self) -> WakePrices:
        return quietly(wake_prices, self.center)

    @functools.cached_property
    def exact_wakes(self) -> WakePrices:
        return wake_prices(self.center, "exact")


class Trial:
    """A Setting in one arithmetic. It is the `Case` that every check gets."""

    def __init__(self, setting: Setting, arithmetic: Arithmetic) -> None:
        self.setting, self.arithmetic = setting, arithmetic
        self.center, self.n, self.m = setting.center, setting.n, setting.m
        self.solver = CenterSolver(setting.scenario, arithmetic)
        self.p: dict[str, FlintNumber] = {
            name: arithmetic.number(read_value(name, value)) for name, value in self.center.parameters.items()
        }
        self.R = self.p["R"]
        self.solve = functools.cache(functools.partial(Direct, ScenarioNumbers(arithmetic, self.p, self.n, self.m)))
        self.sign = arithmetic.sign

    @property
    def policies(self) -> list[Decisions]:
        return self.setting.policies

    @property
    def model(self) -> Model:
        return self.center.model()

    @property
    def values(self) -> Mapping[Name, int | Value]:
        return ByKeyword(self.scenario_at(None))

    @property
    def meets_assumptions(self) -> bool:
        values = self.setting.scenario.values
        return not broken_assumptions(values) and bool(values["C1"] > 0)

    @property
    def waking_cost(self) -> Fraction | int:
        return as_rational(-printed_c(self.setting.scenario.values, 0))

    def equal(self, left: FlintNumber, right: FlintNumber) -> bool:
        """In balls, whether they agree to the digits asked for."""
        if not isinstance(self.arithmetic, Balls):
            return bool(left == right)
        gap = flint.arb(left - right)
        if gap > 0 or gap < 0:
            return False
        size = max(flint.arb(left).abs_lower(), flint.arb(right).abs_lower())
        if gap.abs_upper() <= self._resolution * (size if size > 0 else 1):
            return True
        raise Undecided

    def all_equal(self, left: Sequence[FlintNumber], right: Sequence[FlintNumber]) -> bool:
        return len(left) == len(right) and all(map(self.equal, left, right))

    def no_worse(self, policy: Decisions, other: Decisions, R: FlintNumber) -> bool:
        return policy == other or self.sign(self.solve(policy).profit(R) - self.solve(other).profit(R)) >= 0

    def matches(self, published: FlintNumber, expected: FlintNumber) -> bool:
        """Whether a published number, or each of a vector, keeps the promise of its kind."""
        if isinstance(expected, list):
            return len(published) == len(expected) and all(map(self.matches, published, expected))
        if expected is None or is_missing(published):
            return expected is None and is_missing(published)
        number = self.arithmetic.number
        if isinstance(published, float) and math.isinf(published):
            return bool((expected if published > 0 else -expected) > number(10**308))
        if isinstance(published, float):
            allowed = abs(expected) / 10**9 + number(Fraction(1, 10**320))
        elif isinstance(published, Digits):
            allowed, published = abs(expected) / 10 ** (published.digits - 1), Decimal(str(published))
        else:
            return self.equal(number(Fraction(published)), expected)
        excess = abs(number(Fraction(published)) - expected) - allowed
        # A ball around a true zero, or around a tiny difference, settles nothing but that it is small.
        return bool(excess <= 0) or (not excess > 0 and self.equal(excess, number(0)))

    @property
    def precisions(self) -> list[Precision]:
        return ["float", 20] if isinstance(self.arithmetic, Balls) else ["float", 20, "exact"]

    def insist_on_fractions(self) -> None:
        """For a claim that only a tie refutes."""
        if isinstance(self.arithmetic, Balls):
            raise Undecided

    @property
    def has_formulas(self) -> bool:
        return self.n + self.m <= MAX_DENSE_LEVELS

    def formula(self, derive: Derive, policy: Decisions) -> list[FlintNumber]:
        """The entries of a formula of `symbolic`, derived once for all parameters and policies at this size."""
        if not self.has_formulas:
            raise TooLarge(f"checked only up to n + m = {MAX_DENSE_LEVELS}")
        key = derive, self.n, self.m
        if key not in self.setting.programs:
            formula = form_of(derive(DataCenter(n=self.n, m=self.m).under("symbolic")))
            self.setting.programs[key] = formula, Program(formula)
        formula, program = self.setting.programs[key]
        values = {**self.p, **{f"d{j}": d for j, d in enumerate(map(self.arithmetic.number, policy), 1)}}
        entries = program(self.arithmetic, *(values[python_name(symbol.name)] for symbol in formula.parameters))
        if not formula.is_square:
            return entries
        placed = dict(zip(formula.headline.todok(), entries, strict=True))
        span, zero = range(formula.headline.rows), self.arithmetic.number(0)
        return [[placed.get((row, column), zero) for column in span] for row in span]

    @functools.cached_property
    def R_L(self) -> FlintNumber:
        bounds = self.setting.bounds
        return self.solve(bounds.R_L_policy).critical_price(bounds.R_L_state)

    @functools.cached_property
    def R_H(self) -> FlintNumber:
        bounds = self.setting.bounds
        if bounds.R_H == 0:
            return self.arithmetic.number(0)
        return self.solve(bounds.R_H_policy).critical_price(bounds.R_H_state)

    def high_prices(self) -> Iterator[tuple[FlintNumber, bool]]:
        """Prices R ≥ R_H, each with whether it is above R_H."""
        yield self._beside(self.R_H, 1)
        yield self.R_H + abs(self.R_H) + 1, True
        if self.sign(self.R - self.R_H) > 0:
            yield self.R, True

    def low_prices(self) -> Iterator[tuple[FlintNumber, bool]]:
        """Prices 0 ≤ R ≤ R_L, each with whether it is below R_L."""
        if self.setting.bounds.R_L == 0:
            yield self.arithmetic.number(0), False
        elif self.setting.bounds.R_L > 0:
            yield self._beside(self.R_L, -1)
            yield self.R_L / 2, True
            if self.sign(self.R) >= 0 and self.sign(self.R_L - self.R) > 0:
                yield self.R, True

    def steps(
        self, low: Callable[[int], int], high: Callable[[int], int], at_the_bounds: bool = False
    ) -> Iterator[tuple[int, Direct, Direct]]:
        """A state j and two policies that differ only there, the second with more on, both from low(j) to high(j)."""
        for j, line in self.setting.lines + (self.setting.lines_at_the_bounds if at_the_bounds else []):
            policies = [policy for d, policy in line.items() if low(j) <= d <= high(j)]
            for fewer, more in itertools.pairwise(policies):
                yield j, self.solve(fewer), self.solve(more)

    def as_value(self, number: FlintNumber) -> FlintNumber:
        """For a counterexample: a Fraction, rounded if it comes from a ball."""
        if isinstance(number, flint.fmpq):
            return Fraction(int(number.p), int(number.q))
        if isinstance(number, flint.arb):
            return Fraction(Decimal(number.mid().str(int(self.arithmetic.digits) + 5, radius=False)))
        return number

    def counterexample(self, details: Details) -> dict[str, Detail]:
        others = {name: self.as_value(value) for name, value in details.items() if name != "R"}
        return {"scenario": self.scenario_at(details.get("R")), **others}

    def scenario_at(self, R: FlintNumber | None) -> dict[str, int | Value]:
        values = dict(self.setting.scenario.values) | ({} if R is None or R is self.R else {"R": self.as_value(R)})
        return {name: int(values[name]) if name in ("n", "m") else values[name] for name in PARAMETERS}

    @property
    def _resolution(self) -> flint.arb:
        return flint.arb(10) ** -int(self.arithmetic.digits)

    def _beside(self, bound: FlintNumber, side: int) -> tuple[FlintNumber, bool]:
        """The bound itself. Balls cannot confirm the tie there, so they step off it in the last digit."""
        if not isinstance(self.arithmetic, Balls) or bound == 0:
            return bound, False
        return bound + side * abs(bound) * self._resolution, True
