"""The models of tests/data/unbounded.json, by their names there."""

import sympy
from sympy import Eq, Max, Min, oo

import oracle
from symbolic import Event, Model

k, a, s, u, v = sympy.symbols("k a s u v", integer=True)
c, N = sympy.symbols("c N", integer=True, positive=True)
lam, mu, nu, alpha, theta, q, h, P, S, W = sympy.symbols("lambda mu nu alpha theta q h P S W", positive=True)

CASES = {case["name"]: case for case in oracle.reference("unbounded")}
ARRIVAL = Event(lam, {k: k + 1})
JOBS = {"jobs": k, "empty": Eq(k, 0)}
WAITING = {"wait": k >= c, "queue": Max(k - c, 0)}
BUSY = {k: (0, oo), s: (0, Min(k, 1))}
SPEED = mu * (1 - s) + nu * s
FIRST_JOB = [
    Event(lam, {k: k + 1}, k > 0),
    Event(lam * q, {k: k + 1, s: 0}, Eq(k, 0)),
    Event(lam * (1 - q), {k: k + 1, s: 1}, Eq(k, 0)),
]


def line(down, up=lam, **more):
    return Model({k: (0, oo)}, [Event(up, {k: k + 1}), Event(down, {k: k - 1}, k > 0)], **more)


def erlang_service(stages):
    events = [
        ARRIVAL,
        Event(stages * mu, {s: s + 1}, (k > 0) & (s < stages - 1)),
        Event(stages * mu, {k: k - 1, s: 0}, (k > 0) & Eq(s, stages - 1)),
    ]
    return Model({k: (0, oo), s: (0, (stages - 1) * Min(k, 1))}, events, measures=JOBS)


def set_up(warm, decisions=None):
    events = [ARRIVAL, Event(a * mu, {k: k - 1, a: Min(a, k - 1)}), Event(warm * alpha, {a: a + 1})]
    reward = -h * k - P * (a + u) if decisions else 0
    return Model({k: (0, oo), a: (0, Min(k, c))}, events, decisions, reward, JOBS)


TWO_CLASSES = Model(BUSY, [*FIRST_JOB, Event(SPEED, {k: k - 1, s: Min(s, k - 1)}, k > 0)], measures=JOBS)
SWITCHES_ON = sympy.Piecewise((1, k + 1 >= N), (s, True))
MEANS = {
    "M/M/1": line(mu, measures=JOBS | {"square": k**2}),
    "Erlang C": line(Min(k, c) * mu, measures=WAITING),
    "M/H2/1": Model(
        BUSY,
        [
            *FIRST_JOB,
            Event(SPEED * q, {k: k - 1, s: 0}, k > 0),
            Event(SPEED * (1 - q), {k: k - 1, s: Min(1, k - 1)}, k > 0),
        ],
        measures=JOBS,
    ),
    "N-policy": Model(
        BUSY, [Event(lam, {k: k + 1, s: SWITCHES_ON}), Event(s * mu, {k: k - 1, s: Min(s, k - 1)})], measures=JOBS
    ),
    "M/M/1 with set-up": set_up(Min(k, c) - a).subs(c=1),
    "M/M/2 with set-up": set_up(Min(k, c) - a).subs(c=2),
    "Erlang A": line(Min(k, c) * mu + Max(k - c, 0) * theta, measures=WAITING),
    "balking": line(mu, lam / (k + 1), measures=JOBS),
    "two closed classes of phases": TWO_CLASSES,
}
OPTIMA = {
    "admission": Model(
        {k: (0, oo)}, [Event(lam * u, {k: k + 1}, reward=W), Event(mu, {k: k - 1}, k > 0)], {u: (0, 1)}, -h * k
    ),
    "on-off": Model(
        BUSY,
        [Event(lam, {k: k + 1, s: u}, reward=-S * u * (1 - s)), Event(s * mu, {k: k - 1, s: Min(1, k - 1)})],
        {u: (0, 1)},
        -h * k,
    ),
    "slow server": Model(
        BUSY,
        [
            Event(lam, {k: k + 1, s: Max(s, u)}),
            Event(mu, {k: k - 1, s: Max(s, v)}, k > s),
            Event(s * nu, {k: k - 1, s: v}),
        ],
        {u: (0, 1), v: (0, Max(0, Min(1, k - 1)))},
        -k,
    ),
    "two speeds": line(nu * (1 - u) + mu * u, reward=-h * k - P * u, decisions={u: (0, 1)}),
    "which servers to warm": set_up(u, {u: (0, Min(k, c) - a)}),
}
UNSTABLE = {
    "breakdowns, null recurrent": Model(
        {k: (0, oo), s: (0, 1)},
        [ARRIVAL, Event(s * mu, {k: k - 1}, k > 0), Event(s * theta, {s: 0}), Event((1 - s) * alpha, {s: 1})],
        measures=JOBS,
    ),
    "one of two closed classes unstable": TWO_CLASSES,
}


def with_its_values(name):
    return (MEANS | OPTIMA | UNSTABLE)[name].subs(CASES[name]["parameters"])
