"""The kinds of model of the differential test. A new kind is one function, from a source of chance to a Case."""

import functools
import itertools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import sympy
from sympy import Eq, Max, Min, Mod, Ne, Piecewise, Rational, oo

from cases import NAMES, Case, name_of
from declared import Declared, Move, call_text, written
from seeds import usually
from symbolic._api import bound_model_of

k, j, s, a, d, u, K, lam, mu, nu, h, R = (NAMES[name] for name in "k j s a d u K lam mu nu h R".split())

KINDS = {}


def kind(draw):
    KINDS[draw.__name__] = draw
    return draw


def either(value, condition, otherwise=0):
    return Piecewise((value, condition), (otherwise, True))


def small(rng):
    """Mostly a whole number, so that ties and zeros are common."""
    return Fraction(rng.choice([1, 1, 2, 2, 3, 4, "1/2", "3/2", "7/10"]))


def extreme(rng):
    """Very large, very small, or so near to 1 that a double cannot tell."""
    power = Fraction(10) ** rng.choice([-17, -12, -6, -3, 3, 6, 12])
    return 1 + power if power < 1 and rng.random() < 0.4 else rng.randint(1, 9) * power


def _symbols_of(declared):
    events = [(move.rate, move.when, move.reward, *move.to.values()) for move in declared.events]
    ranges = [*declared.states.values(), *declared.decisions.values()]
    parts = itertools.chain(*events, *ranges, [declared.reward], declared.measures.values())
    return set().union(*(part.free_symbols for part in parts if isinstance(part, sympy.Basic)))


def _case(rng, declared, number=small, fixed=None, **more):
    """Return the case with values for its parameters, and a grid over two of them."""
    used = _symbols_of(declared)
    values = {symbol: number(rng) for symbol in (lam, mu, nu, h) if symbol in used}
    values |= {R: Fraction(rng.randint(-2, 6))} if R in used else {}
    swept = rng.sample(list(values), min(2, len(values)))
    grid = {symbol: [number(rng) for _ in range(count)] for symbol, count in zip(swept, (2, 2), strict=False)}
    values |= {symbol: value for symbol, value in (fixed or {}).items() if symbol in used}
    more = {"family": "model", "policy": more.get("rule") or None, "grid": grid} | more
    return Case(**{"source": declared.source(), "declared": declared, "values": values} | more)


def _with_a_listed_policy(rng, case):
    choices = [rng.choice(list(choices)) for choices in case.table.rows]
    return replace(case, policy=choices, rule=choices)


def _costs(rng, jobs, effort):
    holding = rng.choice([h * jobs, h * jobs**2, jobs + Max(h, 2), h * Max(jobs - 1, 0), (1 - h) * jobs, 0])
    return -holding - rng.choice([effort, 2 * effort, effort**2 / 2, 0])


def _line(rng, number=small):
    low = rng.choice([0, 0, 1, -1])
    top, jobs = low + rng.randint(1, 6), k - low
    choices = rng.choice([[0, 1], [1, 0], (0, 2), [Rational(1, 2), 1, 0], (0, Min(jobs + 1, 3)), (0, 5)])
    births, deaths = rng.choice(
        [
            (lam * d, mu),
            (lam * d, mu * Min(jobs, 2)),
            (lam, mu + d * nu),
            (lam, mu * d),
            (lam * (K - k), mu * jobs + Min(d, 2)),
            (lam / (jobs + 1), either(nu * d, jobs > 2, mu)),
        ]
    )
    events = [
        Move(births, {k: k + 1}, k < K, rng.choice([R, 0])),
        Move(lam, {}, Eq(k, K), rng.choice([0, -1]), "loss"),
        Move(deaths, {k: k - 1}, k > low, rng.choice([R, R - d]), "service"),
    ]
    measures = {"jobs": k, "full": Eq(k, K), "effort": d, "gap": k - low - 1}
    start = rng.choice([None, None, (low,), (low + 1,)])
    declared = Declared({k: (low, K)}, events, {d: choices}, _costs(rng, jobs, d), measures, start)
    rule = {d: rng.choice([sympy.S.One, sympy.S.One, jobs < 2, jobs > 1, Ne(jobs, 1)])}
    until = rng.choice(["full", Eq(k, low), k > low + 1])
    case = _case(rng, declared, number, {K: top}, rule=rule, until=until, event=rng.choice(["loss", "service"]))
    if rng.random() < 0.3:
        return replace(case, grid={K: [low + (start is not None), top], lam: [number(rng) for _ in range(4)]})
    return case


@kind
def one_variable(rng):
    return _line(rng)


@kind
def extreme_rates_in_one_variable(rng):
    return _line(rng, extreme)


@kind
def one_parameter_follows_another(rng):
    case = _line(rng)
    values = {h: small(rng)} | {symbol: value for symbol, value in case.values.items() if symbol != lam}
    grid = {symbol: [small(rng), small(rng)] for symbol in (h, mu)}
    return replace(case, source=f"{case.source}.subs(lam=h*mu)", following={lam: h * mu}, values=values, grid=grid)


@kind
def hubs(rng):
    """Every state leads to one or two, or is reached from them."""
    low = rng.choice([0, 1, -1])
    top = low + rng.randint(4, 8)
    events = [
        Move(lam, {k: Min(k + rng.choice([1, 1, 2]), top)}, name="arrival"),
        Move(rng.choice([mu, mu * (1 + d), 0]), {k: k - 1}, k > low, R),
        Move(rng.choice([nu * d, nu + d, nu]), {k: rng.choice([low, low, low + 2])}, reward=R - 3, name="reset"),
        *[Move(1, {k: top})] * (rng.random() < 0.3),
    ]
    measures = {"wear": k, "worn": k >= top - 1, "effort": d}
    declared = Declared({k: (low, top)}, events, {d: [0, 1]}, _costs(rng, k - low, d), measures)
    number = rng.choice([small, small, extreme])
    return _case(rng, declared, number, rule={d: k >= rng.randint(low, top)}, until="worn", event="reset")


def _phases(rng, number=small):
    low, first = rng.choice([0, 0, 1, -1]), rng.choice([0, 0, 1, -1])
    top, last = low + rng.randint(1, 3), first + rng.randint(1, 2)
    is_a_triangle = rng.random() < 0.3
    highest = Min(last, first + k - low) if is_a_triangle else last
    after_a_service = Min(s, first + k - 1 - low) if is_a_triangle else rng.choice([s, first])
    events = [
        Move(rng.choice([lam, lam * (1 + s - first), lam * d]), {k: k + 1}, k < top, name="arrival"),
        Move(mu * (s - first + rng.choice([0, 1])), {k: k - 1, s: after_a_service}, k > low, R),
        Move(rng.choice([nu * d, nu + d]), {s: s + 1}, s < highest, rng.choice([0, -1])),
        Move(rng.choice([1, 1 - d, 0]), {s: s - 1}, s > first, name="failure"),
    ]
    measures = {"jobs": k, "awake": s - first, "effort": d * (1 + s - first)}
    start = rng.choice([None, (low, first), (top, first)])
    reward = _costs(rng, k - low, d + s - first)
    declared = Declared({k: (low, top), s: (first, highest)}, events, {d: [0, 1]}, reward, measures, start)
    rule = {d: rng.choice([sympy.S.One, k > low, k - low >= s - first])}
    until = rng.choice([Eq(k, top), (k > low) & Eq(s, first)])
    return _case(rng, declared, number, rule=rule, until=until, event=rng.choice(["arrival", "failure"]))


@kind
def phases(rng):
    return _phases(rng)


@kind
def extreme_rates_with_phases(rng):
    return _phases(rng, extreme)


@kind
def rates_beyond_the_range_of_doubles(rng):
    """Their products are, so each entry of a block needs an exponent of its own."""
    case = _phases(rng, lambda rng: rng.randint(1, 9) * Fraction(10) ** rng.choice([-170, -120, 0, 120]))
    return replace(case, only_rows=("long_run", "optimum", "sweep"))


@kind
def tandem(rng):
    """Its blocks are the widest here."""
    first, second = rng.randint(2, 3), rng.randint(2, 4)
    events = [
        Move(lam * rng.choice([1, d]), {k: k + 1}, k < first),
        Move(mu * rng.choice([1, 1 + d]), {k: k - 1, j: j + 1}, (k > 0) & (j < second)),
        Move(nu * rng.choice([j, 2 - d]), {j: j - 1}, j > 0, R, "departure"),
    ]
    measures = {"jobs": k + j, "blocked": Eq(j, second)}
    declared = Declared({k: (0, first), j: (0, second)}, events, {d: [0, 1]}, -h * k - 2 * j - d, measures)
    number = rng.choice([small, small, extreme])
    return _case(rng, declared, number, rule={d: k + j < 3}, until="blocked", event="departure")


@kind
def two_decisions(rng):
    """They act only together, or one bounds the other, or one moves only a measure."""
    top = rng.randint(1, 4)
    decisions = rng.choice([{d: [0, 1], u: (0, 2)}, {d: (0, 2), u: (0, 2 - d)}, {d: (0, 1), u: (d, Min(k + 1, 3))}])
    births, deaths = rng.choice([(lam, mu + d * u), (lam * Min(d, 1), mu + u), (lam, mu + Min(d, u)), (lam, mu + d)])
    events = [Move(births, {k: k + 1}, k < top, R), Move(deaths, {k: Max(k - rng.choice([1, 1, 1 + u]), 0)}, k > 0)]
    measures = {"jobs": k, "power": rng.choice([u, d + u, d * u, 2 - u])}
    declared = Declared({k: (0, top)}, events, decisions, _costs(rng, k, rng.choice([d * u, d + u, d])), measures)
    return _with_a_listed_policy(rng, _case(rng, declared, until=Eq(k, rng.choice([0, top]))))


@kind
def no_event(rng):
    low = rng.choice([0, 1, -1])
    top = low + rng.randint(0, 3)
    reward = rng.choice([d * (R - k), h * d + R, R * d - h * k])
    start = rng.choice([None, (top,)])
    events = rng.choice([[], [Move(lam, {}, reward=d)]])
    declared = Declared({k: (low, top)}, events, {d: [0, 1]}, reward, {"effort": d, "place": k}, start)
    return _case(rng, declared, rule={d: k > low}, until=Eq(k, top))


def _any_graph(rng, most_states, most_moves):
    """Return a generator and its rewards for each choice. Some are alike, so that choices tie."""
    count = rng.randint(2, most_states)
    generators, rewards = [], []
    for choice in range(rng.choice([2, 2, 3])):
        generator = [[0] * count for _ in range(count)]
        for state, row in enumerate(generator):
            for target in rng.choices(range(count), k=rng.randint(0, most_moves)):
                row[target] = rng.choice([1, 1, 2, 3, lam, mu])
            row[state] -= sum(row)
        earned = [rng.choice([-2, -1, -1, 0, 0, 0, 1, 2, -h]) + R * int(choice == 0) for _ in range(count)]
        for state in range(count):
            if choice and rng.random() < 0.2:
                generator[state] = generators[0][state]
        generators.append(generator)
        rewards.append(earned)
    return generators, rewards


def _of_generators(generators, rewards, measures, start):
    """Return the declaration whose variable s counts the states, and whose decision a the generators."""
    events = []
    for choice, (generator, earned) in enumerate(zip(generators, rewards, strict=True)):
        for state, row in enumerate(generator):
            here = Eq(s, state) & Eq(a, choice)
            events += [Move(rate, {s: to}, here) for to, rate in enumerate(row) if to != state and rate != 0]
            events += [Move(1, {}, here, earned[state])] * (earned[state] != 0)
    return Declared({s: (0, len(rewards[0]) - 1)}, events, {a: (0, len(rewards) - 1)}, 0, measures, start)


def _fork(rng):
    """Return generators and rewards in which the states 0 and 1 lead to two pairs of states, which no choice leaves."""
    targets = [(1, 2, 4), (0, 3, 5), (3,), (2,), (5,), (4,)]
    generators = [[[0] * len(targets) for _ in targets] for _ in range(2)]
    for choice, generator in enumerate(generators):
        for state, row in enumerate(generator):
            for target in targets[state]:
                row[target] = rng.choice([1, 2, lam, mu] + [0, 0] * choice)
            row[state] = -sum(row)
    return generators, [[rng.choice([-2, -1, 0, 1, -h]) + subsidy for _ in targets] for subsidy in (R, 0)]


def _from_generators(rng, generators, rewards, start):
    count = len(rewards[0])
    measures = {"place": s, "mixed": Mod(s + 2 * a, 3), "choice": a}
    declared = _of_generators(generators, rewards, measures, None if start is None else (start,))
    source = call_text("Model.from_generators", (generators, rewards, measures, start), {"layout": "sleepwake"})
    case = _case(rng, declared, source=source, until=Eq(s, rng.randrange(count)))
    return _with_a_listed_policy(rng, replace(case, values=case.values | {R: Fraction(rng.choice([0, 0, -1, 1]))}))


@kind
def any_graph(rng):
    generators, rewards = _any_graph(rng, most_states=6, most_moves=rng.choice([2, 4]))
    return _from_generators(rng, generators, rewards, rng.choice([None, rng.randrange(len(rewards[0]))]))


@kind
def several_closed_classes(rng):
    return _from_generators(rng, *_fork(rng), start=rng.choice([0, 1]))


@kind
def matrices_of_doubles(rng):
    """Their entries have all the digits of a double. Most are full, and some rows are alike or nearly so."""
    count, share = rng.randint(2, 5), rng.choice([1, 1, 0.6])
    rates = np.array(
        [
            [[rng.uniform(0.5, 1.5) * (rng.random() < share) for _ in range(count)] for _ in range(count)]
            for _ in range(2)
        ]
    )
    rates[1, rng.randrange(count)] *= rng.choice([1, 3])
    alike = rng.randrange(count)
    rates[1, alike] = rates[0, alike] * rng.choice([1, 1 + 1e-9, 2])
    rates *= 1 - np.eye(count)
    rewards = [[rng.choice([-2, -1, 0, 1, 2, -h]) + subsidy for _ in range(count)] for subsidy in (R, 0)]
    decimals = [[[Fraction(repr(rate)) for rate in row] for row in matrix] for matrix in rates.tolist()]
    measures = {"place": s, "choice": a}
    declared = _of_generators(decimals, rewards, measures, (0,))
    arguments = f"numpy.array({rates.tolist()}), {written(rewards)}, {written(measures)}, 0, layout='sleepwake'"
    source = f"Model.from_generators({arguments})"
    case = _case(rng, declared, source=source, until=Eq(s, rng.randrange(count)))
    return _with_a_listed_policy(rng, replace(case, values=case.values | {R: Fraction(rng.choice([0, -1, 1]))}))


@kind
def birth_death(rng):
    top = rng.randint(1, 9)
    births = [rng.choice([lam, lam, 2 * lam, 1, 3, 0]) for _ in range(top)]
    deaths = [rng.choice([mu, mu + level, 2]) for level in range(top)]
    rewards = [rng.choice([R, -h * level, level - 1, 0]) for level in range(top + 1)]
    events = [Move(rate, {k: level + 1}, Eq(k, level)) for level, rate in enumerate(births)]
    events += [Move(rate, {k: level}, Eq(k, level + 1)) for level, rate in enumerate(deaths)]
    events += [Move(1, {}, Eq(k, level), reward) for level, reward in enumerate(rewards)]
    source = call_text("BirthDeath", (births, deaths, rewards), {})
    number = rng.choice([small, extreme])
    return _case(
        rng, Declared({k: (0, top)}, events, measures={"level": k}), number, family="birth-death", source=source
    )


@kind
def quasi_birth_death(rng):
    widths = [rng.randint(1, 3) for _ in range(rng.randint(2, 4))]
    events = []

    def block(level, to):
        rates = [[rng.choice([0, 1, 2, lam, mu]) for _ in range(widths[to])] for _ in range(widths[level])]
        for phase, target in itertools.product(range(widths[level]), range(widths[to])):
            if (level, phase) == (to, target):
                rates[phase][target] = 0
            events.append(Move(rates[phase][target], {k: to, s: target}, Eq(k, level) & Eq(s, phase)))
        return rates

    levels = range(len(widths))
    up, down = [block(at, at + 1) for at in levels[:-1]], [block(at, at - 1) for at in levels[1:]]
    local = [block(at, at) for at in levels]
    rewards = [[rng.choice([R, -1, 0, 2, -h]) for _ in range(width)] for width in widths]
    for level, earned in enumerate(rewards):
        events += [Move(1, {}, Eq(k, level) & Eq(s, phase), reward) for phase, reward in enumerate(earned)]
    last = Piecewise(*((width - 1, Eq(k, level)) for level, width in enumerate(widths)), (0, True))
    declared = Declared({k: (0, levels[-1]), s: (0, last)}, events, measures={"level": k})
    source = call_text("QuasiBirthDeath", (up, local, down, rewards), {})
    return _case(rng, declared, rng.choice([small, extreme]), family="chain", source=source)


def _endless(rng, declared, rule, **more):
    """The load is light enough for the oracle's cut, or else too heavy."""
    values = {lam: Fraction(rng.choice([1, 1, 1, "1/2"])), mu: Fraction(rng.choice([3, 4, "7/2"]))}
    values |= {nu: Fraction(rng.choice([2, 3, 5])), R: Fraction(rng.randint(0, 6)), h: Fraction(rng.choice([2, 3]))}
    grid = {mu: [values[mu], Fraction(5)]}
    return _case(rng, declared, fixed=values, rule=rule, grid=grid, **more)


@kind
def endless_line(rng):
    low = rng.choice([0, 0, 1, -1])
    jobs, servers = k - low, rng.randint(1, 5)
    births, deaths = rng.choice(
        [(lam * d, mu), (lam, mu + nu * d), (lam * servers, mu * Min(jobs, servers) + d), (lam + d * 5, mu)]
    )
    events = [Move(births, {k: k + 1}, reward=R), Move(deaths, {k: k - 1}, k > low)]
    measures = {"jobs": k, "wait": jobs >= servers, "square": k**2, "effort": d}
    reward = -h * rng.choice([jobs, jobs**2, Max(jobs - 2, 0)]) - rng.choice([0, 1, 3]) * d
    declared = Declared({k: (low, oo)}, events, {d: [0, 1]}, reward, measures, rng.choice([None, (low,)]))
    return _endless(rng, declared, {d: rng.choice([sympy.S.One, jobs < 3, jobs > 1])}, until=Eq(k, low))


@kind
def endless_line_with_growing_rates(rng):
    """As in M/M/∞, Erlang A, and a queue at which jobs balk. Some have batches too, or are cleared."""
    low = rng.choice([0, 0, 1, -1])
    jobs = k - low
    births, deaths = rng.choice(
        [(3 * lam, mu * jobs), (4 * lam, mu * Min(jobs, 2) + nu * Max(jobs - 2, 0)), (5 * lam / (jobs + 1), mu)]
    )
    events = [Move(births, {k: k + 1}), Move(deaths, {k: k - 1}, k > low, R)]
    events += rng.choice([[], [], [Move(lam / 9, {k: k + 2})], [Move(1, {k: low})]])
    declared = Declared({k: (low, oo)}, events, reward=-h * jobs, measures={"jobs": k, "wait": jobs >= 2})
    return _endless(rng, declared, {}, until=Eq(k, low), may_be_irrational=True)


@kind
def endless_with_phases(rng):
    """A server that must be set up, one that breaks down, a service in two stages, or two phases that are alike."""
    low = rng.choice([0, 0, 1, -1])
    is_busy, while_busy = k > low, Min(k - low, 1)
    set_up = [
        Move(mu * s, {k: k - 1, s: Min(s, k - low - 1)}, is_busy, R),
        Move(nu * (1 + d), {s: 1}, is_busy & Eq(s, 0)),
    ]
    breakdowns = [Move(mu * s, {k: k - 1}, is_busy, R), Move(s, {s: 0}), Move(nu * (2 + d), {s: 1}, Eq(s, 0))]
    stages = [Move(2 * mu, {s: 1}, is_busy & Eq(s, 0)), Move(2 * mu + d, {k: k - 1, s: 0}, Eq(s, 1), R)]
    twins = [Move(2 * mu, {k: k - 1}, is_busy & (s > 0), R), Move(2 * nu, {s: 1 + d}, Eq(s, 0)), Move(1, {s: 0}, s > 0)]
    highest, events = rng.choice([(while_busy, set_up), (1, breakdowns), (while_busy, stages), (2, twins)])
    ranges = {k: (low, oo), s: (0, highest)}
    if highest == 1 and rng.random() < 0.5:
        ranges = dict(reversed(ranges.items()))
    measures = {"jobs": k, "phase": s, "long": k > low + 1}
    reward = -h * (k - low) - rng.choice([d, 0])
    declared = Declared(ranges, [Move(lam, {k: k + 1}), *events], {d: [0, 1]}, reward, measures)
    return _endless(rng, declared, {d: rng.choice([sympy.S.Zero, k > low + 1])}, may_be_irrational=True)


@kind
def endless_with_jumps(rng):
    """Batches, bulk service, a step that is a decision or hangs on the phase, and jumps to a fixed level."""
    low, has_phases = rng.choice([0, 0, 1, -1]), rng.random() < 0.4
    jobs, phase = k - low, s if has_phases else 0
    arrivals = rng.choice([Move(lam / 3, {k: k + 2 + phase}), Move(lam / 2, {k: k + 1 + phase}), Move(lam, {k: k + 1})])
    service = rng.choice(
        [
            Move(mu + nu * d, {k: k - 1}, k > low),
            Move(mu, {k: Max(k - 1 - 2 * d, low)}),
            Move(mu * (1 + d), {k: k - 2}, jobs >= 2),
        ]
    )
    others = [
        Move(nu * d / 4, {k: low}, reward=-R),
        Move(Rational(1, 2), {k: Min(k, low + 3)}),
        Move(d, {k: low + 6}, Eq(k, low), R),
    ]
    events = [arrivals._replace(name="arrival"), service._replace(name="service"), rng.choice(others)]
    events += [Move(1, {k: k - 1}, k > low), *[Move(1 + 2 * s, {s: 1 - s})] * has_phases]
    ranges = {k: (low, oo)} | ({s: (0, 1)} if has_phases else {})
    ranges = dict(reversed(ranges.items())) if rng.random() < 0.3 else ranges
    reward = -h * rng.choice([jobs, jobs, jobs**2]) - rng.choice([1, 3]) * d
    start = rng.choice([None, tuple(low + 2 if variable == k else 0 for variable in ranges)])
    declared = Declared(ranges, events, {d: [0, 1]}, reward, {"jobs": k, "empty": Eq(k, low)}, start)
    until = rng.choice(["empty", jobs <= 1, jobs >= 4, (jobs > 1) & Eq(s, 1) if has_phases else Eq(jobs, 2)])
    rule, event = {d: rng.choice([sympy.S.One, jobs > 2, jobs < 3])}, rng.choice(["arrival", "service"])
    case = _endless(rng, declared, rule, until=until, event=event, may_be_irrational=True)
    case = replace(case, only_rows=usually(_OF_A_TAIL, of=()))
    return _in_steps(case) if rng.random() < 0.2 else case


_OF_A_TAIL = ("long_run", "optimum", "sensitivities", "endless_totals", "best_endless_totals", "endless_law_at")


def _in_steps(case):
    """Return the case in discrete time. At some point of its grid, the chances of some choice sum to just 1."""
    points = [dict(zip(case.grid, values, strict=True)) for values in itertools.product(*case.grid.values())]
    total = sum(either(move.rate, move.when) for move in case.declared.events)
    summed = replace(case, declared=case.declared.measuring(total=total))
    tables = (summed.at(point).tabulated(12) for point in [{}, *points])
    scale = max(row.measures["total"] for table in tables for choices in table.rows for row in choices.values())
    declared = case.declared.in_steps(scale or 1)
    return replace(case, declared=declared, source=declared.source())


@kind
def steps(rng):
    return _in_steps(rng.choice([one_variable, one_variable, phases])(rng))


@kind
def endless_steps(rng):
    return _in_steps(rng.choice([endless_line, endless_with_phases])(rng))


@kind
def matrices_of_probabilities(rng):
    """They may be periodic, forbid choices, and have their rewards on transitions, in any layout."""
    count, width = rng.randint(2, 5), rng.randint(2, 3)
    period = rng.choice([1, 1, 2, count])
    shares = rng.choice([[1], [Fraction(1, 2), Fraction(1, 3), Fraction(1, 6)], [lam / (1 + lam), 1 / (1 + lam)]])
    P, earned = np.zeros((2, width, count, count), dtype=object)
    most = [rng.choice([width - 1, width - 1, rng.randrange(width)]) for _ in range(count)]
    events = []
    for choice, state in itertools.product(range(width), range(count)):
        earned[choice, state] = [rng.choice([-2, 0, 1, -h]) + R * int(choice == 0) for _ in range(count)]
        for share in shares:
            target = rng.choice([to for to in range(count) if (to - state - 1) % period == 0])
            P[choice, state, target] += share
            events.append(Move(share, {s: target}, Eq(s, state) & Eq(a, choice), earned[choice, state, target]))
        if choice > most[state]:
            P[choice, state], earned[choice, state] = 0, -oo
    highest = sum(either(top, Eq(s, state)) for state, top in enumerate(most))
    measures, start = {"place": s, "choice": a}, rng.randrange(count)
    declared = Declared({s: (0, count - 1)}, events, {a: (0, highest)}, 0, measures, (start,), discrete=True)
    layout = rng.choice(["sleepwake", "quantecon", "mdptoolbox"])
    arrays = [(array.swapaxes(0, 1) if layout == "quantecon" else array).tolist() for array in (P, earned)]
    source = call_text("Model.from_probabilities", (*arrays, measures, start), {"layout": layout})
    case = _case(rng, declared, source=source, until=Eq(s, rng.randrange(count)))
    return _with_a_listed_policy(rng, replace(case, values=case.values | {R: Fraction(rng.choice([0, -1, 1]))}))


CENTRE = {name: sympy.Symbol(name) for name in "n m lam mu1 mu2 P1W P2W P2S C1 C21 C22 C3 C4 R".split()}


@functools.cache
def _declared_centre():
    """The paper's section 3, with its costs as measures whose names start with a mark."""
    n, m, lam, mu1, mu2, P1W, P2W, P2S, C1, C21, C22, C3, C4, R = CENTRE.values()
    first, second = Min(k, n), Max(k - n, 0)
    service, power = first * mu1 + Min(d, second) * mu2, n * P1W + d * P2W + (m - d) * P2S
    costs = {
        "energy": power * C1,
        "holding": first * C21 + second * C22,
        "transfer": either(n * mu1 * C3, k > n),
        "loss": either(lam * C4, Eq(k, n + m)),
    }
    measures = {"blocking": Eq(k, n + m), "throughput": service, "mean_jobs": k, "power": power, "servers_on": d}
    events = [Move(lam, {k: k + 1}, k < n + m), Move(service, {k: k - 1}, k > 0, R)]
    return Declared({k: (0, n + m)}, events, {d: (0, either(m, k > n))}, -sum(costs.values()), measures), costs


def costs_of_the_centre():
    return _declared_centre()[1]


def _centre(rng, rate, lowest):
    n, m = rng.randint(1, 3), rng.choice([1, 2, 3, 3, 4])
    numbers = {"n": n, "m": m} | {name: rate(rng) for name in ("lam", "mu1", "mu2")}
    numbers |= {name: Fraction(rng.randint(lowest, 5)) for name in CENTRE if name not in numbers}
    if lowest >= 0:
        numbers["P2W"] += numbers["P2S"]
    policy = [rng.choice([0, j, j, rng.randint(0, m)]) for j in range(1, m + 1)]
    swept = rng.sample(["lam", "mu1", "mu2", "R", "C1", "C22"], 2)
    grid = {CENTRE[name]: [rate(rng) for _ in range(count)] for name, count in zip(swept, (2, 2), strict=True)}
    values = {CENTRE[name]: number for name, number in numbers.items()}
    rule = [(0,)] * (n + 1) + list(zip(policy))
    named = {"on": {d: Max(sympy.Symbol("k") - n, 0)}, "off": {d: 0}}
    declared = _declared_centre()[0]
    return Case("centre", "DataCenter()", declared, values, grid, policy, rule, "blocking", named_policies=named)


@kind
def centre(rng):
    return _centre(rng, rng.choice([small, small, extreme]), lowest=0)


@kind
def centre_with_negative_costs(rng):
    return _centre(rng, small, lowest=-2)


_VARIANTS = [
    ("waiting_room", {"n": 1, "m": 2, "K": 2}),
    ("groups", {"n1": 1, "n2": 2, "n3": 1}),
    ("no_migration", {"n": 2, "m": 2}),
    ("setup", {"n": 1, "m": 2}),
    ("classes", {"n": 1, "m": 1}),
]


def _variant(rng, name, sizes):
    """A variant is its declaration, so the oracle reads that."""
    source = call_text(f"models.{name}", (), sizes)
    instance = bound_model_of(eval(source, NAMES))
    declaration = instance.declaration.with_values(instance.numbers)
    declared = Declared(
        {symbol: tuple(span) for symbol, span in declaration.states.items()},
        [Move(*event) for event in declaration.events],
        {symbol: tuple(span) for symbol, span in declaration.decisions.items()},
        declaration.reward,
        declaration.measures,
    )
    values = {symbol: small(rng) for symbol in sorted(declaration.parameters, key=name_of)}
    swept = rng.sample(list(values), 2)
    grid = {symbol: [small(rng) for _ in range(count)] for symbol, count in zip(swept, (2, 2), strict=True)}
    policy = rng.choice(sorted(declaration.policies))
    rules = declaration.policies
    return Case(
        "model", source, declared, values, grid, policy, rules[policy], "blocking", "loss", named_policies=rules
    )


@kind
def variant_of_the_centre(rng):
    name, largest = rng.choice(_VARIANTS)
    return _variant(rng, name, {size: rng.randint(1, most) for size, most in largest.items()})


@kind
def endless_variant_of_the_centre(rng):
    name = rng.choice(["waiting_room", "waiting_room", "setup"])
    case = _variant(rng, name, {"n": rng.randint(1, 2), "m": 1 if name == "setup" else 2, "K": oo})
    light_load = {case.symbol("lam"): Fraction(1), case.symbol("mu1"): Fraction(rng.choice([2, 3]))}
    grid = {case.symbol("mu2"): [small(rng), small(rng)]}
    return replace(case.at(light_load), grid=grid, may_be_irrational=name == "setup")
