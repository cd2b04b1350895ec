"""The paper's future work, each variant as a short declaration.

These use public names alone. To start a model of your own, copy one with these imports:

    import sympy
    from symbolic import PARAMETERS, Event, Model, terms
"""

import sympy

from symbolic._api import Model
from symbolic._mdp import Event

from . import model as terms
from .parameters import PARAMETERS


def declare_waiting_room() -> Model:
    """The state k is the number of jobs."""
    p = PARAMETERS
    n, m, lam = p["n"], p["m"], p["lam"]
    K = sympy.Symbol("K", integer=True, nonnegative=True)
    C23 = sympy.Symbol("C_2^{(3)}", real=True)
    k, d = sympy.symbols("k d", integer=True)

    beyond = sympy.Max(k - n, 0)  # the jobs that Group 1 cannot hold
    full = sympy.Eq(k, n + m + K)
    state = terms.State(
        i=sympy.Min(k, n),
        j=sympy.Min(beyond, m),
        on=d,
        serving=sympy.Min(d, beyond),
        backlog=sympy.Min(beyond, 1),
        full=0,
    )
    service = terms.service_rate(p, state)
    return Model(
        states={k: (0, n + m + K)},
        decisions={d: (0, m * state.backlog)},
        events=[
            Event(lam, {k: k + 1}, when=k < n + m + K, name="arrival"),
            Event(lam, when=full, reward=-p["C4"], name="loss"),
            Event(service, {k: k - 1}, reward=p["R"], name="service"),
        ],
        reward=-terms.cost(p, state) - sympy.Max(k - n - m, 0) * C23,
        measures={
            "blocking": full,
            "throughput": service,
            "mean_jobs": k,
            "power": terms.power(p, state),
            "servers_on": d,
        },
        policies={"on": {d: state.j}, "off": {d: 0}},
    )


def declare_groups(count: int = 3) -> Model:
    """The state k is the number of jobs."""
    p = PARAMETERS
    k = sympy.Symbol("k", integer=True)
    sizes = sympy.symbols(f"n1:{count + 1}", integer=True, positive=True)
    full = sympy.Eq(k, sum(sizes))
    events = [
        Event(p["lam"], {k: k + 1}, when=k < sum(sizes), name="arrival"),
        Event(p["lam"], when=full, reward=-p["C4"], name="loss"),
    ]
    decisions, all_serve = {}, {}
    power = holding = service = 0
    for g, size in enumerate(sizes, 1):
        mu = sympy.Symbol(f"mu{g}", positive=True)
        working = sympy.Symbol(f"P_{{{g},W}}", real=True)
        sleeping = sympy.Symbol(f"P_{{{g},S}}", real=True)
        holds = sympy.Symbol(f"C_2^{{({g})}}", real=True)
        jobs = sympy.Min(sympy.Max(k - sum(sizes[: g - 1]), 0), size)
        on = size if g == 1 else sympy.Symbol(f"d{g}", integer=True)
        if g > 1:
            decisions[on] = (0, size * sympy.Min(jobs, 1))
            all_serve[on] = jobs
        moves_up = sympy.Piecewise((1, k > sum(sizes[:g])), (0, True)) if g < count else 0
        rate = sympy.Min(on, jobs) * mu
        events.append(Event(rate, {k: k - 1}, reward=p["R"] - moves_up * p["C3"], name=f"service {g}"))
        power += on * working + (size - on) * sleeping
        holding += jobs * holds
        service += rate
    return Model(
        states={k: (0, sum(sizes))},
        decisions=decisions,
        events=events,
        reward=-(power * p["C1"] + holding),
        measures={
            "blocking": full,
            "throughput": service,
            "mean_jobs": k,
            "power": power,
            "servers_on": sum(decisions),
        },
        policies={"on": all_serve, "off": dict.fromkeys(decisions, 0)},
    )


def declare_no_migration() -> Model:
    """The state is the jobs i and j of the two groups."""
    p = PARAMETERS
    n, m, lam = p["n"], p["m"], p["lam"]
    i, j, d = sympy.symbols("i j d", integer=True)

    full = sympy.Eq(i + j, n + m)
    state = terms.State(i=i, j=j, on=d, serving=sympy.Min(d, j), backlog=0, full=0)
    service = terms.service_rate(p, state)
    return Model(
        states={i: (0, n), j: (0, m)},
        decisions={d: (0, m * sympy.Min(j, 1))},
        events=[
            Event(lam, {i: i + 1}, when=i < n, name="arrival"),
            Event(lam, {j: j + 1}, when=sympy.Eq(i, n) & (j < m), name="overflow"),
            Event(lam, when=full, reward=-p["C4"], name="loss"),
            Event(i * p["mu1"], {i: i - 1}, reward=p["R"], name="service 1"),
            Event(state.serving * p["mu2"], {j: j - 1}, reward=p["R"], name="service 2"),
        ],
        reward=-terms.cost(p, state),
        measures={
            "blocking": full,
            "throughput": service,
            "mean_jobs": i + j,
            "power": terms.power(p, state),
            "servers_on": d,
        },
        policies={"on": {d: j}, "off": {d: 0}},
    )


def declare_setup() -> Model:
    """The state is the jobs k, and the servers a of Group 2 that are awake."""
    p = PARAMETERS
    n, m, lam = p["n"], p["m"], p["lam"]
    alpha = sympy.Symbol("alpha", positive=True)
    P2U = sympy.Symbol("P_{2,U}", real=True)
    K = sympy.Symbol("K", integer=True, nonnegative=True)
    C23 = sympy.Symbol("C_2^{(3)}", real=True)
    k, a, warm, rest = sympy.symbols("k a warm rest", integer=True)

    beyond = sympy.Max(k - n, 0)  # the jobs that Group 1 cannot hold
    held = sympy.Min(beyond, m)  # those that Group 2 holds; the others wait
    full = sympy.Eq(k, n + m + K)
    may_rest = sympy.Min(a, k, 1)
    state = terms.State(
        i=sympy.Min(k, n), j=held, on=a, serving=sympy.Min(a, beyond), backlog=sympy.Min(beyond, 1), full=0
    )
    service = terms.service_rate(p, state)
    warming = warm * (P2U - p["P2S"])  # the power that they draw beyond that of sleep
    power = terms.power(p, state) + warming
    return Model(
        states={k: (0, n + m + K), a: (0, m)},
        decisions={warm: (0, m - a), rest: (0, may_rest)},
        events=[
            Event(lam, {k: k + 1}, when=k < n + m + K, name="arrival"),
            Event(lam, when=full, reward=-p["C4"], name="loss"),
            Event(service, {k: k - 1, a: a - rest}, reward=p["R"], name="service"),
            Event(warm * alpha, {a: a + 1}, name="waking"),
        ],
        reward=-terms.cost(p, state) - warming * p["C1"] - sympy.Max(k - n - m, 0) * C23,
        measures={"blocking": full, "throughput": service, "mean_jobs": k, "power": power, "servers_on": a},
        policies={
            "on": {warm: sympy.Max(held - a, 0), rest: may_rest * sympy.Piecewise((1, a >= beyond), (0, True))},
            "off": {warm: 0, rest: may_rest},
        },
    )


def declare_classes() -> Model:
    """The state is the jobs x of class A and y of class B."""
    p = PARAMETERS
    n, m, lam = p["n"], p["m"], p["lam"]
    lamB = sympy.Symbol(r"\lambda^{(B)}", nonnegative=True)
    RB = sympy.Symbol("R^{(B)}", real=True)
    speed = sympy.Symbol("speed", positive=True)
    weight = sympy.Symbol("weight", nonnegative=True)
    x, y, first, dA, dB = sympy.symbols("x y first dA dB", integer=True)

    in_group_1 = sympy.Min(x + y, n)
    first_B = in_group_1 - first
    fewest_first, most_first = sympy.Max(in_group_1 - y, 0), sympy.Min(x, n)
    full = sympy.Eq(x + y, n + m)
    moves_up = sympy.Piecewise((1, x + y > n), (0, True))

    def rate(i: sympy.Expr, serving: sympy.Expr) -> sympy.Expr:
        return terms.service_rate(p, terms.State(i=i, j=0, on=0, serving=serving, backlog=0, full=0))

    def serving_all(in_front: sympy.Expr) -> dict[sympy.Symbol, sympy.Expr]:
        return {first: in_front, dA: x - in_front, dB: y - in_group_1 + in_front}

    # A job of class B is held at the cost of `weight` jobs of class A.
    state = terms.State(
        i=first + weight * first_B, j=x - first + weight * (y - first_B), on=dA + dB, serving=0, backlog=0, full=0
    )
    return Model(
        states={x: (0, n + m), y: (0, n + m - x)},
        decisions={first: (fewest_first, most_first), dA: (0, x - first), dB: (0, y - first_B)},
        events=[
            Event(lam, {x: x + 1}, when=x + y < n + m, name="arrival A"),
            Event(lamB, {y: y + 1}, when=x + y < n + m, name="arrival B"),
            Event(lam + lamB, when=full, reward=-p["C4"], name="loss"),
            Event(rate(first, dA), {x: x - 1}, reward=p["R"], name="service A"),
            Event(speed * rate(first_B, dB), {y: y - 1}, reward=RB, name="service B"),
        ],
        reward=-terms.cost(p, state) - moves_up * rate(first + speed * first_B, 0) * p["C3"],
        measures={
            "blocking": full,
            "throughput": rate(first, dA) + speed * rate(first_B, dB),
            "mean_jobs": x + y,
            "power": terms.power(p, state),
            "servers_on": dA + dB,
            "jobs_A": x,
            "jobs_B": y,
        },
        policies={
            "on": serving_all(most_first),
            "b-first": serving_all(fewest_first),
            "off": {first: most_first, dA: 0, dB: 0},
        },
    )
