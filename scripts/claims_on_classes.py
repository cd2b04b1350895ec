"""What a service discipline does to the paper's findings, as claims that `verify` tries on two classes of jobs.

    python scripts/claims_on_classes.py [SCENARIOS]

A claim is tried only where no two choices tie, so that there is one optimal policy to ask about.
"""

import functools
import sys
from collections.abc import Iterator
from fractions import Fraction

import sympy

import numeric
from symbolic import models

# Within the paper's assumptions: Group 1 is faster, a server costs more on than asleep, and Group 2 holds dearer.
MODEL = models.classes(mu1=2, mu2=1, P1W=1, P2S=1, C1=1, C21=1)
RANGES = {
    **{"n": (1, 3), "m": (1, 3), "lam": (0.2, 6), "lamB": (0.2, 6), "speed": (0.2, 5), "weight": (0.2, 5)},
    **{"P2W": (2, 10), "C22": (1, 4), "C3": (0, 4), "C4": (0, 4), "R": (0, 10), "RB": (0, 10)},
}


@functools.lru_cache(maxsize=1)
def optimum(case: numeric.Case) -> numeric.ModelOptimum:
    return numeric.optimize(case.model, "exact")


def optimal_choices(case: numeric.Case) -> list[tuple[list[int], list[int]]]:
    """Return each state with its choice."""
    best = optimum(case)
    pairs = zip(best.states, best.policy, strict=True)
    return [(list(map(int, state)), list(map(int, choice))) for state, choice in pairs]


def has_no_tie(case: numeric.Case) -> bool:
    return min(optimum(case).leads) > 0


def priorities(case: numeric.Case) -> set[str]:
    """Return the classes that go first somewhere, in the states that are visited and have a choice."""
    n, best = case.values["n"], optimum(case)
    return {
        "A" if first == min(x, n) else "B"
        for ((x, y), (first, _, _)), probability in zip(optimal_choices(case), best.stationary, strict=True)
        if x and y and x + y > n and probability
    }


def is_a_fixed_priority(case: numeric.Case) -> bool:
    return len(priorities(case)) == 1


def is_the_c_mu_rule(case: numeric.Case) -> bool:
    index_of_b = case.values["weight"] * case.values["speed"]
    return index_of_b == 1 or priorities(case) == {"B" if index_of_b > 1 else "A"}


def is_bang_bang(case: numeric.Case) -> Iterator[bool]:
    n = case.values["n"]
    for (x, y), (first, dA, dB) in optimal_choices(case):
        in_group_1 = min(x + y, n)
        yield (
            first in (max(in_group_1 - y, 0), min(x, n)) and dA in (0, x - first) and dB in (0, y - in_group_1 + first)
        )


def serves_a_window(case: numeric.Case) -> Iterator[tuple[bool, dict[str, int | str]]]:
    """Along the jobs of one class, with those of the other fixed. A state with none in Group 2 does not count."""
    n = case.values["n"]
    lines: dict[tuple[str, int], str] = {}
    for (x, y), (first, dA, dB) in optimal_choices(case):
        for name, others, waiting, served in (("A", y, x - first, dA), ("B", x, y - min(x + y, n) + first, dB)):
            if waiting:
                lines[name, others] = lines.get((name, others), "") + ("1" if served else "0")
    for (name, others), line in lines.items():
        yield "0" not in line.strip("0"), {"class": name, "others": others, "serves": line}


def a_priority_is_nearly_best(case: numeric.Case) -> Iterator[tuple[bool, dict[str, str]]]:
    """A fixed priority is a limit: the mean number of jobs that are put behind the other class must be 0."""
    x, y, first = sympy.symbols("x y first", integer=True)
    n = case.values["n"]
    put_behind = sympy.Min(x, n) - first, first - sympy.Max(sympy.Min(x + y, n) - y, 0)
    fixed = max(numeric.optimize(case.model, "exact", at_most={jobs: 0}).profit for jobs in put_behind)
    best = optimum(case).profit
    yield best - fixed <= Fraction(1, 100) * abs(best), {"best": str(best), "fixed priority": str(fixed)}


CLAIMS = [
    numeric.Claim(id, statement, check, applies=applies, stated_true=id == "bang-bang")
    for id, statement, check, applies in (
        ("fixed-priority", "One class always goes first in Group 1.", is_a_fixed_priority, has_no_tie),
        (
            "c-mu-rule",
            "Where one does, it is the class with the greater holding cost times service rate.",
            is_the_c_mu_rule,
            lambda case: has_no_tie(case) and is_a_fixed_priority(case),
        ),
        ("bang-bang", "Each decision is at an end of its range.", is_bang_bang, has_no_tie),
        ("window", "Group 2 serves each class in one unbroken run of its states.", serves_a_window, has_no_tie),
        ("worth", "The better fixed priority loses at most 1% of the profit.", a_priority_is_nearly_best, has_no_tie),
    )
]

if __name__ == "__main__":
    print(
        numeric.verify(MODEL, CLAIMS, over=RANGES, scenarios=int(sys.argv[1]) if sys.argv[1:] else 500, progress=True)
    )
