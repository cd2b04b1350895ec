"""The paper's future work, each a short declaration on the rates and costs that `model` gives a State."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import sympy

from symbolic._input import AssumptionWarning, ByName, InputError, Scalar, indicator, named_values, plain_spelling, warn
from symbolic._models import Event, Model

from . import model
from .model import State
from .parameters import CENTER_PARAMETERS, PARAMETERS, broken_assumptions, warn_of_assumptions

_MOST_GROUPS = 12

p = PARAMETERS
n, m, lam, mu1, mu2, C3, C4, R = (p[name] for name in "n m lam mu1 mu2 C3 C4 R".split())
K, alpha = sympy.Symbol("K", integer=True, nonnegative=True), sympy.Symbol("alpha", positive=True)
C23, P2U = sympy.Symbol("C_2^{(3)}", real=True), sympy.Symbol("P_{2,U}", real=True)
i, j, k, a, d, warm, rest = sympy.symbols("i j k a d warm rest", integer=True)


def waiting_room(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre with K places behind its servers, where a job costs C23. The state is the number of jobs.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, and K and C23. The rest stay symbols.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.waiting_room(n=1, m=1, K=1, lam=1, mu1=1, mu2=1).under("on").mean("blocking").expr
        1/11
    """
    beyond, full = sympy.Max(k - n, 0), sympy.Eq(k, n + m + K)
    in_group_2, backlog = sympy.Min(beyond, m), sympy.Min(beyond, 1)
    state = State(sympy.Min(k, n), in_group_2, d, sympy.Min(d, beyond), backlog, full=0)
    declared = Model(
        states={k: (0, n + m + K)},
        decisions={d: (0, m * backlog)},
        events=[
            Event(lam, {k: k + 1}, when=k < n + m + K, name="arrival"),
            Event(lam, when=full, reward=-C4, name="loss"),
            Event(model.service_rate(p, state), {k: k - 1}, reward=R, name="service"),
        ],
        reward=-model.cost(p, state) - sympy.Max(k - n - m, 0) * C23,
        measures=_measures(full, model.service_rate(p, state), k, model.power(p, state), d),
        policies={"on": {d: in_group_2}, "off": {d: 0}},
    )
    return _with_values(declared, named_values(values, named))


def groups(*values: ByName, **named: Scalar) -> Model:
    """Several groups, which jobs fill in order. The first is always on, and a service costs C3 if a job then moves up.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The sizes n1, n2, n3 …; the parameters of a DataCenter; and mu3, P3W, P3S, C23 … for each further group.
            The highest number in a name is the count of the groups; with no size given, it is at least three.

    Returns:
        A Model with the decisions d2, d3 …, and the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.groups(n1=1, n2=1, n3=1, lam=1, mu1=1, mu2=1, mu3=1).under("on").mean("blocking").expr
        1/16
    """
    pairs = [({"n": "n1", "m": "n2"}.get(str(name), name), value) for name, value in named_values(values, named)]
    every = list(map(_Group.of, range(1, _count_of_groups(pairs) + 1)))
    places = sympy.Add(*(group.size for group in every))
    events = [Event(lam, {k: k + 1}, k < places, name="arrival"), Event(lam, {}, sympy.Eq(k, places), -C4, "loss")]
    decisions, all_serve, before, power, holding, served = {}, {}, 0, 0, 0, 0
    for number, group in enumerate(every, 1):
        jobs, on = sympy.Min(sympy.Max(k - before, 0), group.size), group.size
        if number > 1:
            on = sympy.Symbol(f"d{number}", integer=True)
            decisions[on], all_serve[on] = (0, group.size * sympy.Min(jobs, 1)), jobs
        before += group.size
        rate, moves_up = sympy.Min(on, jobs) * group.mu, indicator(k > before) if number < len(every) else 0
        events.append(Event(rate, {k: k - 1}, reward=R - moves_up * C3, name=f"service {number}"))
        power += on * group.working + (group.size - on) * group.sleeping
        holding, served = holding + jobs * group.holding, served + rate
    declared = Model(
        states={k: (0, places)},
        decisions=decisions,
        events=events,
        reward=-(power * p["C1"] + holding),
        measures=_measures(sympy.Eq(k, places), served, k, power, sum(decisions)),
        policies={"on": all_serve, "off": dict.fromkeys(decisions, 0)},
    )
    return _with_values(declared, pairs)


def no_migration(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre in which a job stays where it started. The state is the jobs i and j of the two groups.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, but for C3. The rest stay symbols.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.no_migration(n=1, m=1, lam=1, mu1=1, mu2=1).under("on").mean("blocking").expr
        1/5
    """
    state, full = State(i, j, d, sympy.Min(d, j), backlog=0, full=0), sympy.Eq(i + j, n + m)
    declared = Model(
        states={i: (0, n), j: (0, m)},
        decisions={d: (0, m * sympy.Min(j, 1))},
        events=[
            Event(lam, {i: i + 1}, when=i < n, name="arrival"),
            Event(lam, {j: j + 1}, when=sympy.Eq(i, n) & (j < m), name="overflow"),
            Event(lam, when=full, reward=-C4, name="loss"),
            Event(i * mu1, {i: i - 1}, reward=R, name="service 1"),
            Event(state.serving * mu2, {j: j - 1}, reward=R, name="service 2"),
        ],
        reward=-model.cost(p, state),
        measures=_measures(full, model.service_rate(p, state), i + j, model.power(p, state), d),
        policies={"on": {d: j}, "off": {d: 0}},
    )
    pairs = named_values(values, named)
    kept = [(name, value) for name, value in pairs if CENTER_PARAMETERS.find(name) != "C3"]
    if len(kept) < len(pairs):
        warn(AssumptionWarning("C3 is left out: without migration no job moves, and none pays for it"))
    return _with_values(declared, kept)


def setup(*values: ByName, **named: Scalar) -> Model:
    """The paper's centre whose servers take time to wake. The state is the jobs k, and the servers a that are awake.

    `warm` servers are starting: each draws P2U, and wakes at the rate alpha. With `rest` = 1, one server goes to sleep
    at the next departure.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: The parameters of a DataCenter, and alpha and P2U. The rest stay symbols.

    Returns:
        A Model with the policies "on" and "off".

    Example:
        >>> from symbolic import models
        >>> models.setup(n=1, m=1, lam=1, mu1=1, mu2=1, alpha=1).under("on").mean("blocking").expr
        3/11
    """
    beyond, full, may_rest = sympy.Max(k - n, 0), sympy.Eq(k, n + m), sympy.Min(a, k, 1)
    state = State(sympy.Min(k, n), beyond, a, sympy.Min(a, beyond), sympy.Min(beyond, 1), full=0)
    warming = warm * (P2U - p["P2S"])
    declared = Model(
        states={k: (0, n + m), a: (0, m)},
        decisions={warm: (0, m - a), rest: (0, may_rest)},
        events=[
            Event(lam, {k: k + 1}, when=k < n + m, name="arrival"),
            Event(lam, when=full, reward=-C4, name="loss"),
            Event(model.service_rate(p, state), {k: k - 1, a: a - rest}, reward=R, name="service"),
            Event(warm * alpha, {a: a + 1}, name="waking"),
        ],
        reward=-model.cost(p, state) - warming * p["C1"],
        measures=_measures(full, model.service_rate(p, state), k, model.power(p, state) + warming, a),
        policies={
            "on": {warm: sympy.Max(beyond - a, 0), rest: may_rest * indicator(a >= beyond)},
            "off": {warm: 0, rest: may_rest},
        },
    )
    return _with_values(declared, named_values(values, named))


def paper_model(values: Mapping[str, sympy.Expr]) -> Model:
    return waiting_room(K=0, C23=0).subs(values)


VARIANTS = {"waiting-room": waiting_room, "groups": groups, "no-migration": no_migration, "setup": setup}


class _Group(NamedTuple):
    size: sympy.Symbol
    mu: sympy.Symbol
    working: sympy.Symbol
    sleeping: sympy.Expr
    holding: sympy.Symbol

    @staticmethod
    def of(g: int) -> "_Group":
        working, sleeping, holding = (
            sympy.Symbol(name, real=True) for name in (f"P_{{{g},W}}", f"P_{{{g},S}}", f"C_2^{{({g})}}")
        )
        size = sympy.Symbol(f"n{g}", integer=True, positive=True)
        return _Group(size, sympy.Symbol(f"mu{g}", positive=True), working, sleeping, holding)


def _count_of_groups(pairs: list[tuple[Any, Any]]) -> int:
    names = [plain_spelling(str(name)) for name, _ in pairs]
    numbers = [int(found[1]) for name in names if (found := re.fullmatch(r"(?:n|mu|p|c2)(\d+)[ws]?", name))]
    count = max([2 if "n2" in names else 3, *numbers])
    if count > _MOST_GROUPS:
        raise InputError(f"the groups are limited to {_MOST_GROUPS}, and a name here is of group {count}")
    return count


def _measures(*values: Any) -> dict[str, Any]:
    return dict(zip(("blocking", "throughput", "mean_jobs", "power", "servers_on"), values, strict=True))


def _with_values(declared: Model, pairs: list[tuple[Any, Any]]) -> Model:
    found = declared.subs(pairs)
    values = found.values
    warn_of_assumptions(broken_assumptions({name: values.get(symbol, symbol) for name, symbol in p.items()}))
    return found
