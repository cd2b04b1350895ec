"""Any small chain or decision process as tables, solved by dense elimination and by enumeration."""

import itertools
from fractions import Fraction

import sympy
from hypothesis import strategies as st

import oracle
from symbolic import Event, Model

i, j, d = sympy.symbols("i j d", integer=True)


def generator(moves):
    """From a mapping of targets to rates for each state."""
    rows = [[Fraction(0)] * len(moves) for _ in moves]
    for at, rates in enumerate(moves):
        for to in (rates.keys() - {at}).intersection(range(len(moves))):
            rows[at][to] = Fraction(rates[to])
            rows[at][at] -= rows[at][to]
    return rows


def closed_classes(B):
    reach = [{at, *(to for to, rate in enumerate(row) if rate)} for at, row in enumerate(B)]
    for via in range(len(B)):
        reach = [targets | reach[via] if via in targets else targets for targets in reach]
    return sorted({tuple(sorted(each)) for each in reach if all(reach[to] == each for to in each)})


def _solve_poisson(B, f):
    """The profit, and then each later state's potential less that of the first."""
    return oracle.eliminate([[-1, *row[1:]] for row in B], [-each for each in f])


def solve(B, f):
    eta, *g = _solve_poisson(B, f)
    pi = oracle.eliminate([[1] * len(B), *list(zip(*B, strict=True))[1:]], [1] + [0] * (len(B) - 1))
    return {"profit": eta, "stationary": pi, "potentials": [Fraction(1), *(1 + each for each in g)]}


def profit_by_start(B, f):
    known = {}
    for each in closed_classes(B):
        known |= dict.fromkeys(each, _solve_poisson([[B[a][b] for b in each] for a in each], [f[a] for a in each])[0])
    rows = [[int(to == at) for to in range(len(B))] if at in known else row for at, row in enumerate(B)]
    return oracle.eliminate(rows, [known.get(at, 0) for at in range(len(B))])


def law_from(B, start):
    return [profit_by_start(B, [int(at == state) for at in range(len(B))])[start] for state in range(len(B))]


def under(table, policy):
    """A table has, for each state, its choices: each a mapping of targets to rates, and a reward rate."""
    moves, f = zip(*(choices[at] for choices, at in zip(table, policy, strict=True)), strict=True)
    return generator(moves), list(f)


def best_by_start(table):
    every = (profit_by_start(*under(table, policy)) for policy in itertools.product(*map(range, map(len, table))))
    return [max(column) for column in zip(*every, strict=True)]


def declared(table, width, **more):
    """The table as a Model, with the states in rows of this width."""
    place, cases = i * width + j, [(at, pick, *each) for at, row in enumerate(table) for pick, each in enumerate(row)]
    events = [
        Event(rate, dict(zip((i, j), divmod(to, width), strict=True)), sympy.Eq(place, at) & sympy.Eq(d, pick))
        for at, pick, moves, _ in cases
        for to, rate in moves.items()
    ]
    events += [Event(1, {}, sympy.Eq(place, at) & sympy.Eq(d, pick), reward) for at, pick, _, reward in cases]
    last = sympy.Piecewise(*((len(row) - 1, sympy.Eq(place, at)) for at, row in enumerate(table)), (0, True))
    states = {i: (0, (len(table) - 1) // width), j: (0, sympy.Min(width - 1, len(table) - 1 - i * width))}
    return Model(states, events, {d: (0, last)}, measures={"place": place}, **more)


@st.composite
def tables(draw, most_states, most_choices, rate):
    count = draw(st.integers(1, most_states))
    choice = st.tuples(st.dictionaries(st.integers(0, count - 1), rate, max_size=3), st.integers(-2, 2))
    return [draw(st.lists(choice, min_size=1, max_size=most_choices)) for _ in range(count)]


def with_a_subsidy(table, price):
    """Each first choice earns the price more."""
    return [[(moves, reward + price * (pick == 0)) for pick, (moves, reward) in enumerate(row)] for row in table]
