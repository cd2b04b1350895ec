"""Small drawn models whose rates, thresholds and sizes are symbols, and the points at their edges."""

import functools
import itertools
from dataclasses import dataclass
from fractions import Fraction

import sympy
from sympy import Eq, Max, Min, Ne, Piecewise, oo

from declared import Declared, Move, written

k, s, d, j = sympy.symbols("k s d j", integer=True)
lam, mu, nu, alpha, h, x = sympy.symbols("lambda mu nu alpha h x", positive=True)
K, c = sympy.symbols("K c", integer=True, positive=True)
N = sympy.Symbol("N", integer=True)
z = sympy.Symbol("z", nonnegative=True)
r, R = sympy.symbols("r R", real=True)

RATES = (lam, mu, nu, alpha, z)
THRESHOLDS = (N, c, x)
KINDS = ("line", "line of any size", "endless line", "phases", "endless phases")

# Arrivals are mostly slow, so that a short cut stands for an unbounded queue.
_USUAL = {
    lam: ["1/3", "1/2", "2/5"],
    mu: [2, 3, "5/2"],
    nu: [1, "3/2", 4],
    alpha: [1, 2, "7/4"],
    z: ["1/4", "1/5"],
    h: [1, "2/3"],
    x: ["3/2", "5/2", 2],
    r: ["1/2", "2/7"],
    R: [3, "1/2"],
    K: [3, 4],
    c: [2, 3],
    N: [2, 3],
    j: [1, 2],
}
_EDGES = {
    z: [0],
    r: [0, -1, "-1/3", 1, 2],
    R: [0, -2],
    x: ["1/2", 1, 3, "9/2"],
    K: [1, 2],
    c: [1, 5],
    N: [-2, -1, 0, 1, 4, 6],
    j: [-1, 0, 3, 6],
}


@dataclass(frozen=True)
class Drawn:
    """A declaration with a policy. It has the measure m, and the price R if it has a decision."""

    kind: str
    declared: Declared
    rule: dict
    cut: int = 48  # the level at which the oracle ends an unbounded chain

    @property
    def low(self):
        return self.declared.states[k][0]

    @property
    def is_endless(self):
        return self.kind.startswith("endless")

    @property
    def has_phases(self):
        return s in self.declared.states

    def chain(self):
        return self.declared.model().under(self.rule or None)

    def source(self):
        return f"{self.declared.source()}.under({written(self.rule) if self.rule else ''})"

    @functools.cached_property
    def symbols(self):
        in_the_rule = (value.free_symbols for value in self.rule.values())
        return set(self.declared.model().parameters).union(*in_the_rule) - {k, s}


def _either(value, condition, otherwise=0):
    return Piecewise((value, condition), (otherwise, True))


def draw_a_model(chance, kind):
    """Each further threshold multiplies the time that a closed form takes."""
    while True:
        drawn = _any_model(chance, kind)
        if len(drawn.symbols & {K, *THRESHOLDS}) <= 2 - drawn.is_endless and len(drawn.symbols) <= 6:
            return drawn


def _any_model(chance, kind):
    low = chance.choice([0, 0, 1, -1])
    top = oo if kind.startswith("endless") else K + low if kind == "line of any size" else low + chance.randint(1, 3)
    has_a_decision = chance.random() < 0.5
    draw_events = _events_with_phases if kind.endswith("phases") else _events_of_a_line
    states, events = draw_events(chance, low, top, d if has_a_decision else 1)
    rewards = [-h * k, k**2, Max(r * k, 0), Min(k, c), _either(r, k >= N, 1), Min(k, x), -k]
    measures = [k, k >= N, k > x, Eq(k, low), Max(k - c, 0), k * r, Eq(k, N), (k > low) & (k <= c)]
    if s in states:
        rewards, measures = [-h * k, k + r * s, Max(r * k, 0), -k], [k, s, k * s, Eq(k, low), k >= low + 2]
    declared = Declared(
        states,
        events,
        decisions={d: chance.choice([[0, 1], (0, 1), [0, 1, 3]])} if has_a_decision else {},
        reward=chance.choice(rewards),
        measures={"m": chance.choice(measures)},
    )
    rule = {d: sympy.S(chance.choice([1, k < N, k < low + 2, k >= low + 1, k < c]))} if has_a_decision else {}
    return Drawn(kind, declared, rule)


def _arrival(rate, top, to=None, **more):
    return Move(rate, to or {k: k + 1}, sympy.true if top is oo else k < top, **more)


def _events_of_a_line(chance, low, top, control):
    jobs = k - low
    births = [lam, lam, lam, z, _either(lam, k < N), _either(lam, k < N, z), lam / (jobs + 1), lam + Max(r, 0)]
    births += [lam * (1 - r), Max(c - jobs, 0) * lam, _either(lam, k < x, lam / 2)]
    deaths = [mu, mu, mu, jobs * mu, Min(jobs, c) * mu, _either(mu, k <= N, nu), _either(mu, k >= N), mu + z * jobs]
    deaths += [mu + r, _either(mu, Ne(k, low + 2), z)]
    birth, death = chance.choice(births), chance.choice(deaths)
    if chance.random() < 0.5:
        events = [_arrival(birth * control, top, reward=R if control is d else 0), Move(death, {k: k - 1}, k > low)]
    else:
        faster = Move(nu * control, {k: k - 1}, k > low, reward=R)
        events = [_arrival(birth, top), Move(death, {k: k - 1}, k > low), *[faster] * (control is d)]
    return {k: (low, top)}, events


def _events_with_phases(chance, low, top, control):
    arrival = _arrival(chance.choice([lam, lam, lam, z, _either(lam, k < N)]), top)
    switch, price = chance.choice([alpha, alpha, z, Max(r, 0)]), R if control is d else 0
    shape = chance.choice(["set-up", "set-up", "stages", "breakdowns"])
    if shape == "breakdowns":
        service = Move(mu * s, {k: k - 1}, k > low)
        others = [Move(switch + nu * control, {s: 1}, Eq(s, 0), price), Move(lam, {s: 0}, Eq(s, 1))]
        return {k: (low, top), s: (0, 1)}, [arrival, service, *others]
    states = {k: (low, top), s: (0, Min(k - low, 1))}
    if shape == "stages":
        first = Move(switch + nu * control, {s: 1}, (k > low) & Eq(s, 0), price)
        return states, [arrival, first, Move(mu, {k: k - 1, s: 0}, Eq(s, 1))]
    service = Move(
        chance.choice([mu * s, mu * s, _either(nu, Eq(s, 0), mu)]), {k: k - 1, s: Min(s, k - low - 1)}, k > low
    )
    starts = (k > low) & chance.choice([sympy.true, sympy.true, k >= N])
    warm_up = Move(switch * (1 + control) if control is d else switch, {s: 1}, starts & Eq(s, 0), price)
    return states, [arrival, service, warm_up]


def draw_a_model_with_jumps(chance):
    """Return an unbounded queue with batches, bulk service or catastrophes, and perhaps a set-up or a threshold."""
    low = chance.choice([0, 0, 1, -1])
    shape = chance.choice(["batches", "batches", "bulk", "bulk", "catastrophes", "catastrophes", "both ways", "plain"])
    has_phases = shape != "both ways" and chance.random() < 0.35
    has_a_decision = chance.random() < 0.3
    rise = chance.choice([2, 2, 3]) if shape in ("batches", "both ways") else 1
    fall = chance.choice([2, 2, 3]) if shape in ("bulk", "both ways") else 1
    speed = chance.choice([mu, mu, _either(mu, k >= low + 3, nu), _either(mu, k >= N, nu), mu + z])
    speed = mu if has_phases else speed
    after = Max(k - fall, low)
    states = {k: (low, oo)} | ({s: (0, Min(k - low, 1))} if has_phases else {})
    events = [Move(chance.choice([lam, lam, z]) / rise, {k: k + rise})]
    if has_phases:
        events += [Move(speed * s, {k: after, s: Min(s, after - low)}), Move(alpha, {s: 1}, (k > low) & Eq(s, 0))]
    else:
        events.append(Move(speed, {k: after}, k > low))
    if shape == "catastrophes":
        events.append(Move(chance.choice([alpha, z]), {k: low} | ({s: 0} if has_phases else {})))
    if has_a_decision:
        events.append(events[1]._replace(rate=nu * d * (s if has_phases else 1), reward=R))
    declared = Declared(
        states,
        events,
        decisions={d: [0, 1]} if has_a_decision else {},
        reward=chance.choice([-h * k, k**2, Min(k, 2), -k]),
        measures={"m": chance.choice([k, Eq(k, low), k >= low + 2])},
    )
    rule = {d: sympy.S(chance.choice([1, k >= low + 2]))} if has_a_decision else {}
    return Drawn("endless phases" if has_phases else "endless line", declared, rule, cut=84)


def draw_points(chance, symbols, count):
    """Return a random point, and others like it that each lie on one or two edges of the model."""
    symbols = sorted(symbols, key=str)

    def usual():
        return {symbol: _number(chance.choice(_USUAL[symbol])) for symbol in symbols}

    edges = [{symbol: _number(value)} for symbol in symbols for value in _EDGES.get(symbol, [])]
    edges += [{one: Fraction(2), other: Fraction(2)} for one, other in _pairs(RATES, symbols)]
    edges += [
        {one: size, other: size + gap} for one, other in _pairs((K, N, c, j), symbols) for size, gap in _SIZE_GAPS
    ]
    edges += [{lam: Fraction(1), alpha: Fraction(2), mu: Fraction(3)}] * ({lam, alpha, mu} <= set(symbols))
    chosen = chance.sample(edges, min(count - 1, len(edges)))
    others = [chance.choice(edges) if chance.random() < 0.3 else {} for _ in chosen]
    return [usual(), *(usual() | other | edge for edge, other in zip(chosen, others, strict=True))]


_SIZE_GAPS = ((2, 0), (2, 1))


def _pairs(among, symbols):
    return itertools.combinations([symbol for symbol in among if symbol in symbols], 2)


def _number(value):
    return value if isinstance(value, int) else Fraction(value)
