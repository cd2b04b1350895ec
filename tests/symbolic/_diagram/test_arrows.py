"""A diagram's arrows are the entries of the generator, which the oracle has from its own statement of the model."""

import functools
import itertools
import math
from fractions import Fraction

import pytest
import sympy
from sympy import Eq, Max, Min

import oracle
from declared import Declared, Move, policy_from
from drawn_diagrams import drawn_case
from drawn_models import KINDS
from seeds import seeds
from symbolic import PARAMETERS, DataCenter

k, j, d, K, c, b, T = sympy.symbols("k j d K c b T", integer=True)
lam, mu, nu = sympy.symbols("lam mu nu", positive=True)
RATES = {lam: Fraction(3, 7), mu: Fraction(1, 11), nu: Fraction(2, 13)}
CUT = 70


def entries(states, rows, is_discrete=False):
    """Return the generator off its diagonal, or the matrix of the chances, without their zeros."""
    matrix = {}
    for state, row in zip(states, rows, strict=True):
        matrix |= {(state, states[target]): rate for target, rate in row.moves.items()}
        if is_discrete and sum(row.moves.values()) != 1:
            matrix[state, state] = 1 - sum(row.moves.values())
    return matrix


def assert_agrees(diagram, matrix, values=()):
    """The width decides which excerpt is drawn, so each must be right."""

    @functools.cache
    def number(expression):
        return Fraction(str(expression.subs(values)))

    def state(parts):
        return tuple(int(number(part)) for part in parts)

    for excerpt in diagram._excerpts:
        drawn = set(map(state, excerpt.states.values()))
        arrows = {(state(arrow.source), state(arrow.target)): number(arrow.rate) for arrow in excerpt.transitions}
        assert len(arrows) == len(excerpt.transitions), "no two arrows have the same ends"
        arrows = {ends: rate for ends, rate in arrows.items() if rate}
        assert arrows == {ends: matrix.get(ends) for ends in arrows}, "each arrow is an entry"
        assert {ends for ends in matrix if ends[0] in drawn} <= arrows.keys(), "a state has all its arrows"
        assert {ends for ends in matrix if ends[1] in drawn and math.dist(*ends) == 1} <= arrows.keys(), "and a way in"


@pytest.mark.filterwarnings("ignore::symbolic.AssumptionWarning")
@pytest.mark.parametrize(("kind", "seed"), list(itertools.product(KINDS, seeds(1))))
def test_a_drawn_model(kind, seed):
    case, diagram = drawn_case(kind, seed)
    table = case.table if case.unbounded is None else case.tabulated(CUT)
    states = case.states if case.unbounded is None else table.states
    assert set(diagram._excerpts[0].states.values()) <= set(states)
    assert_agrees(diagram, entries(states, table.under(case.choices_in(table)).rows, case.declared.discrete))


OF_ANY_SIZE = {
    "servers": Declared({k: (0, K)}, [Move(lam, {k: k + 1}, k < K), Move(mu * Min(k, c), {k: k - 1})]),
    "batches that are cut": Declared({k: (0, K)}, [Move(lam, {k: Min(k + 3, K)}), Move(mu, {k: Max(k - 2, 0)})]),
    "batches of any size": Declared({k: (0, K)}, [Move(lam, {k: k + b}, k + b <= K), Move(mu * k, {k: k - 1})]),
    "one target twice": Declared(
        {k: (0, sympy.oo)}, [Move(lam / (k + 1), {k: k + 1}), Move(mu, {k: k - 1}, k > 0), Move(nu, {k: 0}, k < T)]
    ),
    "stock": Declared({k: (-c, K)}, [Move(lam, {k: k - 1}, k > -c), Move(nu, {k: K}, k <= T)]),
    "triangle": Declared(
        {k: (0, K), j: (0, K - k)},
        [Move(lam, {k: k + 1}, k + j < K), Move(mu * k, {k: k - 1, j: j + 1}), Move(nu * j, {j: j - 1})],
    ),
    "shortest queue": Declared(
        {k: (0, K), j: (0, K)},
        [
            Move(lam, {k: k + 1}, (k <= j) & (k < K)),
            Move(lam, {j: j + 1}, k > j),
            Move(mu, {k: k - 1}, k > 0),
            Move(nu, {j: j - 1}, j > 0),
        ],
    ),
    "steps": Declared({k: (0, K)}, [Move(lam, {k: k + 1}, k < K), Move(mu, {k: k - 1}, k > c)], discrete=True),
    "every third": Declared({k: (0, K)}, [Move(lam, {k: k + 1}, k < K), Move(mu, {k: 0}, Eq(k % 3, 2))]),
    "a cycle": Declared({k: (0, K)}, [Move(lam, {k: (k + 1) % (K + 1)}), Move(mu, {k: (k - 1) % (K + 1)})]),
    "a threshold in a short range": Declared(
        {k: (0, 11)}, [Move(lam, {k: k + 1}, k < 11), Move(mu * Min(k, c), {k: k - 1})]
    ),
    "a ring": Declared(
        {k: (0, 12), j: (0, 12)},
        [Move(lam * k, {k: k - 1, j: j + 1}, j < 12), Move(mu, {k: k + 1, j: j - 1}, (j > 0) & (k < 12))],
        start=(12, 0),
    ),
    "a half": Declared({k: (0, K)}, [Move(lam, {k: k + 1}, k < K), Move(mu, {k: k - 1}, 2 * k > K)]),
}


@pytest.mark.parametrize("name", OF_ANY_SIZE)
def test_sizes_that_are_symbols(name):
    declared = OF_ANY_SIZE[name]
    diagram = declared.model().diagram()
    for top in (14, 17) if len(declared.states) > 1 else (40, 41, 45):
        values = RATES | {K: top, c: 9, b: 8, T: 16}
        table = declared.table(values, CUT if declared.unbounded(values) == 0 else None)
        assert_agrees(diagram, entries(table.states, [row[()] for row in table.rows], declared.discrete), values)


@pytest.mark.parametrize("discrete", [False, True])
def test_decisions_that_stay_open(discrete):
    events = [Move(lam, {k: k + d}, k + d <= 5), Move(mu * Min(j, k), {k: k - 1}), Move(nu, {k: 0}, j > 1)]
    declared = Declared({k: (0, 5)}, events, {d: (0, 2), j: (0, 2)}, discrete=discrete)
    diagram, table = declared.model().diagram(), declared.table(RATES)
    for choice in itertools.product(range(3), repeat=2):
        rule = dict(zip((d, j), choice, strict=True))
        rows = table.under(policy_from(rule, table)).rows
        assert_agrees(diagram, entries(table.states, rows, discrete), RATES | rule)


@pytest.mark.parametrize("policy", [None, "on", "off", "threshold:theta", "window:alpha-beta"])
def test_the_centre_of_any_size(policy):
    n, m = 7, 19
    first, last = {"off": (m + 1, m), "threshold:theta": (6, m), "window:alpha-beta": (6, 12)}.get(policy, (1, m))
    decisions = [(5 * jobs) % m if policy is None else jobs * (first <= jobs <= last) for jobs in range(1, m + 1)]
    scenario = oracle.benchmark(n, m=m, lam=Fraction(3), mu1=Fraction(5, 3), mu2=Fraction(2, 7))
    births, deaths, _ = oracle.rates(scenario, decisions)
    states = [(min(level, n), max(level - n, 0)) for level in range(n + m + 1)]
    steps = list(itertools.pairwise(states))
    matrix = dict(zip(steps, births, strict=True)) | dict(zip((step[::-1] for step in steps), deaths, strict=True))

    diagram = DataCenter().diagram(policy)
    shown = sympy.Tuple(*(part for arrow in diagram._excerpts[0].transitions for part in (*arrow.source, arrow.rate)))
    by_name = {"theta": first, "alpha": first, "beta": last} | {
        f"d_{{n,{at}}}": on for at, on in enumerate(decisions, 1)
    }
    values = [(PARAMETERS[name], scenario[name]) for name in ("n", "m", "lam", "mu1", "mu2")]
    symbols = shown.subs(values).free_symbols
    assert_agrees(diagram, matrix, [*values, *((symbol, by_name[symbol.name.lstrip("\\")]) for symbol in symbols)])
