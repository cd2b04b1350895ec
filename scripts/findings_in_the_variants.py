"""What each variant does to the paper's findings: a seeded search in exact arithmetic.

Its one argument is the number of scenarios of each variant; the default takes a few minutes. They keep the
paper's assumptions, and an optimum counts only if no state has a tie, so that it is the only one.
"""

import itertools
import random
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numeric
from symbolic import DataCenter, models

SCENARIOS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
draw = random.Random(0).randint

Values = dict[str, Any]
Policy = dict[tuple[int, ...], tuple[int | Fraction, ...]]  # each state with its choice
# Whether the servers are on, state by state, along each line on which the jobs grow.
AffineAdvantages = Iterator[list[bool]]


def centre() -> Values:
    sizes = {"n": draw(1, 3), "m": draw(1, 4), "lam": draw(1, 8), "mu1": draw(1, 2), "mu2": 1}
    energy = {"P1W": 1, "P2W": draw(2, 5), "P2S": 1, "C1": 1}
    return (
        sizes
        | energy
        | {"C21": 0, "C22": draw(0, 2), "C3": draw(0, 2), "C4": draw(0, 1), "R": Fraction(draw(0, 10), 2)}
    )


def without_C3(values: Values) -> Values:
    return {name: value for name, value in values.items() if name != "C3"}


def in_the_room(p: Values, policy: Policy) -> AffineAdvantages:
    yield [d > 0 for (k,), (d,) in policy.items() if k > p["n"]]


def in_each_group(p: Values, policy: Policy) -> AffineAdvantages:
    for group, before in enumerate((p["n"], p["n"] + p["m"])):
        yield [on[group] > 0 for (k,), on in policy.items() if k > before]


def for_each_i(p: Values, policy: Policy) -> AffineAdvantages:
    for i in range(p["n"] + 1):
        yield [policy[i, j][0] > 0 for j in range(1, p["m"] + 1)]


def for_each_a(p: Values, policy: Policy) -> AffineAdvantages:
    for a in range(p["m"]):
        yield [policy[k, a][0] > 0 for k in range(p["n"] + p["m"] + 1)]


def is_a_window(line: list[bool]) -> bool:
    return sum(on for on, _ in itertools.groupby(line)) <= 1


def is_a_threshold(line: list[bool]) -> bool:
    return line == sorted(line)


def search(name: str, scenario: Callable[[], Values], lines: Callable[[Values, Policy], AffineAdvantages]) -> None:
    optima = [(p, numeric.optimize(getattr(models, name)(p), "exact")) for p in (scenario() for _ in range(SCENARIOS))]
    optima = sorted((each for each in optima if min(each[1].margins) > 0), key=lambda each: len(each[1].states))
    for shape, has_it in (("threshold", is_a_threshold), ("window", is_a_window)):
        failed = [
            (p, best)
            for p, best in optima
            if not all(map(has_it, lines(p, dict(zip(best.states, best.policy, strict=True)))))
        ]
        print(f"{name}: {len(failed)} of {len(optima)} optima are no {shape}")
        for p, best in failed[:1]:
            print(f"  {' '.join(f'{key}={value}' for key, value in p.items())}")
            rules = best.description.replace("≤", "<=").splitlines()  # not every terminal has the sign
            print(f"  {'; '.join(rules)}; profit {best.profit}")


def worth_of_migration(p: Values) -> Any:
    with_it, without = DataCenter(p), models.no_migration(without_C3(p))
    return numeric.optimize(with_it, "exact").profit - numeric.optimize(without, "exact").profit


search("waiting_room", lambda: centre() | {"K": draw(1, 3), "C23": draw(0, 2)}, in_the_room)
third = {"mu3": 1, "P3S": 1}
search("groups", lambda: centre() | third | {"n3": draw(1, 3), "P3W": draw(2, 5), "C23": draw(2, 3)}, in_each_group)
search("no_migration", lambda: without_C3(centre()), for_each_i)
search("setup", lambda: centre() | {"alpha": draw(1, 4), "P2U": draw(2, 5)}, for_each_a)

free = [centre() | {"C3": 0} for _ in range(SCENARIOS)]
losses = sorted((p["n"] + p["m"], worth, at) for at, p in enumerate(free) if (worth := worth_of_migration(p)) < 0)
print(f"migration at no cost: {len(losses)} of {SCENARIOS} centres earn less with it")
for _, worth, at in losses[:1]:
    print(f"  {' '.join(f'{key}={value}' for key, value in free[at].items())}\n  it is worth {worth}")
