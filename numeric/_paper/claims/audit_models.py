"""Holds the code for any Model against direct solves, on models that have what the paper's variants lack.

They have ties, a decision that changes a target, rates of very different sizes and several closed classes. They are
also solved in doubles, which models so small would otherwise never meet.
"""

import functools
import itertools
import random
from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy
from flint import fmpq

from numeric._arithmetic import Arithmetic, Balls, Doubles, Exact, FailedCheck, Undecided, Vector, note_a_failed_check
from numeric._paper.reference import ALL_DIFFERENT, Trial
from numeric._results import Choice, ModelEvaluation, ModelOptimum, State
from numeric._solver_choice import OPTIMAL, problem_of
from numeric._verify import (
    ONE,
    ZERO,
    ChoiceOutcome,
    Findings,
    ReferenceChain,
    ReferenceMove,
    claim,
    fraction_of,
    keeps_its_promise,
)
from symbolic._api import Model
from symbolic._mdp import Event, PolicyOfModel

from .audit_formulas import SLOW_AUDIT

_CHOICES = list(itertools.product(range(3), range(2)))  # the servers, and the extra turn
_DIGITS, _BITS = 20, 1200


@functools.cache
def _carousel() -> Model:
    """A queue beside a wheel. Servers beyond the jobs tie where they cost nothing, and `extra` changes a target."""
    jobs, wheel, servers, extra, top, last = sympy.symbols("jobs wheel servers extra top last", integer=True)
    arrival, service, turn, slip, pay, wage = sympy.symbols("arrival service turn slip pay wage")
    events = [
        Event(arrival * (1 + wheel), {jobs: jobs + 1}, jobs < top),
        Event(service * (1 + sympy.Min(servers, jobs)), {jobs: jobs - 1}, jobs > 0, reward=pay),
        Event(turn, {wheel: sympy.Mod(wheel + 1 + extra, last + 1)}),
        Event(slip, {wheel: wheel - 1}, wheel > 0),
    ]
    states, decisions = {jobs: (0, top), wheel: (0, last)}, {servers: (0, 2), extra: [0, 1]}
    return Model(states, events, decisions, wheel**2 - jobs - wage * servers, {"jobs": jobs})


def _outcome(p: Mapping[str, Fraction], state: State, choice: Choice) -> ChoiceOutcome:
    """The carousel, written a second time."""
    jobs, wheel = map(int, state)
    servers, extra = map(int, choice)
    width = int(p["last"]) + 1
    service = p["service"] * (1 + min(servers, jobs)) * (jobs > 0)
    moves = [
        (jobs + 1, wheel, p["arrival"] * (1 + wheel) * (jobs < p["top"])),
        (jobs - 1, wheel, service),
        (jobs, (wheel + 1 + extra) % width, p["turn"]),
        (jobs, wheel - 1, p["slip"] * (wheel > 0)),
    ]
    reward = service * p["pay"] + wheel**2 - jobs - p["wage"] * servers
    return ChoiceOutcome(
        [ReferenceMove(k * width + phase, fraction_of(rate)) for k, phase, rate in moves if rate], fraction_of(reward)
    )


def _keep_their_promise(published: Vector, expected: Sequence[fmpq], arithmetic: Arithmetic) -> bool:
    pairs = zip(published, expected, strict=True)
    return all(keeps_its_promise(entry, right, arithmetic.digits) for entry, right in pairs)


def _results(
    model: Model, policy: PolicyOfModel, arithmetics: list[Arithmetic]
) -> list[tuple[ModelEvaluation, Arithmetic]]:
    results = []
    for arithmetic in arithmetics:
        try:
            with arithmetic.active():
                results.append((problem_of(model, policy).result(arithmetic), arithmetic))
        except FailedCheck as failure:
            note_a_failed_check(str(failure))
        except Undecided:  # a user would get the next arithmetic's
            continue
    return results


def _every_arithmetic() -> list[Arithmetic]:
    return [Doubles(), Balls(_DIGITS, _BITS), Exact("exact")]


def _on_the_carousel(p: Mapping[str, Fraction], policy: PolicyOfModel, arithmetics: list[Arithmetic]) -> Findings:
    for result, arithmetic in _results(_carousel().subs(p), policy, arithmetics):
        details = {"model": "carousel", "precision": arithmetic.digits}
        pairs = zip(result.states, result.policy, strict=True)
        chain = ReferenceChain([_outcome(p, state, choice) for state, choice in pairs])
        jobs = chain.mean([fmpq(state[0]) for state in result.states])
        yield keeps_its_promise(result.profit, chain.profit, arithmetic.digits), details | {"number": "profit"}
        for name in ("stationary", "potentials"):
            yield (
                _keep_their_promise(getattr(result, name), getattr(chain, name), arithmetic),
                details | {"number": name},
            )
        yield keeps_its_promise(result.means["jobs"], jobs, arithmetic.digits), details | {"number": "mean"}

        if not isinstance(result, ModelOptimum):
            continue
        for at, state in enumerate(result.states):
            advantages = [chain.advantage(at, _outcome(p, state, choice)) for choice in _CHOICES]
            yield result.policy[at] == _CHOICES[advantages.index(max(advantages))], details | {"number": "policy"}
            margin = -sorted(advantages)[-2]
            yield keeps_its_promise(result.margins[at], margin, arithmetic.digits), details | {"number": "margins"}


def _at_the_table(chance: random.Random) -> Findings:
    """A gambler with 2 of 5 coins, who stakes one or two until all are won or lost."""
    coins, stake = sympy.symbols("coins stake", integer=True)
    win, lose = chance.randint(1, 9), chance.randint(1, 9)
    is_playing = (coins > 0) & (coins < 5)
    events = [
        Event(win, {coins: sympy.Min(coins + stake, 5)}, is_playing),
        Event(lose, {coins: sympy.Max(coins - stake, 0)}, is_playing),
    ]
    model = Model({coins: (0, 5)}, events, {stake: (1, 2)}, reward=coins, start=2)

    def chance_of_winning(stakes: tuple[int, ...]) -> fmpq:
        moves = [
            [ReferenceMove(min(at + bet, 5), fmpq(win)), ReferenceMove(max(at - bet, 0), fmpq(lose))]
            for at, bet in enumerate(stakes, 1)
        ]
        return ReferenceChain([ChoiceOutcome(own, ZERO) for own in ([], *moves, [])], start=2).stationary[5]

    best = max(map(chance_of_winning, itertools.product((1, 2), repeat=4)))
    for result, arithmetic in _results(model, OPTIMAL, _every_arithmetic()):
        details = {"model": "gambler", "precision": arithmetic.digits}
        yield keeps_its_promise(result.profit, 5 * best, arithmetic.digits), details | {"number": "profit"}
        law = [ONE - best, *[ZERO] * 4, best]
        yield _keep_their_promise(result.stationary, law, arithmetic), details | {"number": "stationary"}


@claim(
    "any-model",
    "Ours: with ties, decisions that change a target, stiff rates and several closed classes, a Model's numbers and "
    "optimum are those of a direct solve, in each arithmetic.",
    "",
    known=(ALL_DIFFERENT,),
    **SLOW_AUDIT,
)
def any_model(case: Trial) -> Findings:
    chance = random.Random(f"{case.center!r} {case.setting.seed}")

    def values(top: int, last: int, wage: int, decades: int = 0) -> dict[str, Fraction]:
        rates = {
            name: Fraction(chance.randint(1, 40), 7) * Fraction(10) ** chance.randint(-decades, decades)
            for name in ("arrival", "service", "turn", "slip")
        }
        others = {"top": top, "last": last, "wage": wage, "pay": chance.randint(1, 5)}
        return rates | {name: Fraction(value) for name, value in others.items()}

    yield from _on_the_carousel(values(2, 2, wage=0), OPTIMAL, _every_arithmetic())
    yield from _on_the_carousel(values(4, 0, wage=1), OPTIMAL, _every_arithmetic())  # a birth-death chain
    # In doubles a level is at least 24 states, and these make several.
    yield from _on_the_carousel(values(17, 3, wage=1), OPTIMAL, [Doubles()])
    yield from _on_the_carousel(values(3, 3, wage=1, decades=40), [(1, 0)] * 16, _every_arithmetic())
    yield from _at_the_table(chance)
