"""Expected values that owe nothing to the packages: the model typed again, dense elimination and enumeration."""

import itertools
import json
import os
from fractions import Fraction
from pathlib import Path

import flint
from hypothesis import strategies as st

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
NAMES = "lam mu1 mu2 P1W P2W P2S C1 C21 C22 C3 C4 R".split()


def reference(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())


def literature(start):
    return next(case for case in reference("literature") if case["name"].startswith(start))


def scenario(n, m, values):
    return {"n": n, "m": m} | dict(zip(NAMES, map(Fraction, values.split()), strict=True))


def benchmark(n, **changes):
    return scenario(n, n, f"{13 * n}/10 1 0.5 1 1.5 0.1 1 0.1 0.2 0.05 0.5 2") | changes


SMALL = scenario(2, 3, "3 1 0.5 1 1.5 0.1 1 0.1 0.2 0.05 0.5 2.5")
NO_THRESHOLD = scenario(1, 2, "2 1 1 3 4 1 2 1 1 5 1 3")
TIE = scenario(1, 1, "1 1 1 1 2 1 1 0 0 0 0 3/2")


def rates(p, policy):
    """Births, deaths and rewards, as the paper's section 3 gives them."""
    n, m = p["n"], p["m"]
    states = [(i, 0, 0) for i in range(n + 1)] + [(n, j, d) for j, d in enumerate(policy, 1)]
    deaths = [i * p["mu1"] + min(d, j) * p["mu2"] for i, j, d in states]
    rewards = [
        p["R"] * death
        - (n * p["P1W"] + d * p["P2W"] + (m - d) * p["P2S"]) * p["C1"]
        - (i * p["C21"] + j * p["C22"])
        - (j > 0) * i * p["mu1"] * p["C3"]
        - (j == m) * p["lam"] * p["C4"]
        for (i, j, d), death in zip(states, deaths, strict=True)
    ]
    return [p["lam"]] * (n + m), deaths[1:], rewards


def generator(births, deaths):
    size = len(births) + 1
    rows = [[Fraction(0)] * size for _ in range(size)]
    for k, (birth, death) in enumerate(zip(births, deaths, strict=True)):
        rows[k][k + 1], rows[k + 1][k] = birth, death
    for k, row in enumerate(rows):
        row[k] -= sum(filter(None, row))
    return rows


def eliminate(rows, right):
    """FLINT's fractions are many times faster than Python's."""
    matrix = flint.fmpq_mat([list(map(_flint, row)) for row in rows])
    solution = matrix.solve(flint.fmpq_mat([[_flint(value)] for value in right]))
    return list(map(_fraction, solution.entries()))


def _flint(number):
    exactly = number if isinstance(number, int | Fraction) else Fraction(number)
    return flint.fmpq(int(exactly.numerator), int(exactly.denominator))


def _fraction(number):
    return Fraction(int(number.p), int(number.q))


def solve_chain(births, deaths, rewards):
    B = generator(births, deaths)
    eta, *g = eliminate([[-1, *row[1:]] for row in B], [-f for f in rewards])
    pi = eliminate([[1] * len(B), *list(zip(*B, strict=True))[1:]], [1] + [0] * len(births))
    g = [Fraction(1)] + [1 + value for value in g]
    throughput, jobs = sum(p * d for p, d in zip(pi[1:], deaths, strict=True)), sum(k * p for k, p in enumerate(pi))
    return {
        "profit": eta,
        "stationary": pi,
        "potentials": g,
        "realization_factors": [a - b for a, b in itertools.pairwise(g)],
        "blocking": pi[-1],
        "throughput": throughput,
        "mean_jobs": jobs,
        "response_time": jobs / throughput if throughput else None,
    }


def solve(p, policy):
    n, m, cost = p["n"], p["m"], (p["P2W"] - p["P2S"]) * p["C1"] / p["mu2"]
    found = solve_chain(*rates(p, policy))
    G = found["realization_factors"][n:]
    G_dearer = solve_chain(*rates(p | {"R": p["R"] + 1}, policy))["realization_factors"][n:]
    on = sum(pi * d for pi, d in zip(found["stationary"][n + 1 :], policy, strict=True))
    return found | {
        "realization_factors": G,
        "critical_prices": [
            p["R"] - (a + p["R"] - cost) / (b - a + 1) if p["lam"] else None for a, b in zip(G, G_dearer, strict=True)
        ],
        "c": p["R"] - cost,
        "servers_on": on,
        "power": n * p["P1W"] + on * p["P2W"] + (m - on) * p["P2S"],
    }


def profit(p, policy):
    births, deaths, rewards = rates(p | {name: _flint(p[name]) for name in NAMES}, list(map(int, policy)))
    weights = [flint.fmpq(1)]
    for birth, death in zip(births, deaths, strict=True):
        weights.append(weights[-1] * birth / death)
    return _fraction(sum(weight * f for weight, f in zip(weights, rewards, strict=True)) / sum(weights))


def policies(m):
    return list(itertools.product(range(m + 1), repeat=m))


def best_policy(p):
    return max(policies(p["m"]), key=lambda policy: (profit(p, policy), -sum(policy)))


def threshold(m, theta):
    return tuple(j * (j >= theta) for j in range(1, m + 1))


def exact(number):
    """The value that a result prints."""
    return number if isinstance(number, Fraction) else Fraction(str(number))


def agrees(found, expected, precision):
    """Whether a number, or each of a vector, keeps the promise of its precision."""
    if isinstance(expected, list):
        return all(agrees(a, b, precision) for a, b in zip(found, expected, strict=True))
    if expected is None:
        return found is None or found != found
    expected = Fraction(expected)
    if precision == "exact":
        return isinstance(found, Fraction) and found == expected
    if precision == "float" and abs(expected) > 1.79e308:
        return found == (float("inf") if expected > 0 else -float("inf"))
    if precision == "float":
        return abs(Fraction(float(found)) - expected) <= abs(expected) / 10**9 + Fraction(1e-320)
    return abs(exact(found) - expected) <= abs(expected) / 10 ** (precision - 1)


wide_rates = st.builds(lambda digits, power: digits * Fraction(10) ** power, st.integers(1, 9), st.integers(-6, 5))
small_rates = st.integers(1, 4).map(Fraction)


@st.composite
def scenarios(draw, most=3, rate=small_rates, lowest=-2):
    """Small whole numbers, so that ties and zeros are common."""
    sizes = {name: draw(st.integers(1, most)) for name in "nm"}
    amounts = {name: Fraction(draw(st.integers(lowest, 5))) for name in NAMES[3:]}
    return sizes | {name: draw(rate) for name in NAMES[:3]} | amounts


@st.composite
def scenarios_and_policies(draw, **options):
    p = draw(scenarios(**options))
    return p, draw(st.lists(st.integers(0, p["m"]), min_size=p["m"], max_size=p["m"]))


SEEDS = 600 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 12
"""How many cases a seeded test draws."""
