"""Every public function and plot, and every method of a chain, against every kind of model.

All the kinds are the same small centre, so each cell has a value from `oracle`, or else a refusal that says why.
The manual's tables of which question works on which model are read from here, by docs/_site/questions.py.
"""

import inspect
import itertools
from fractions import Fraction

import matplotlib.pyplot as plt
import pytest
import sympy

import numeric
import oracle
from checks import value
from symbolic import PARAMETERS, BirthDeath, Chain, DataCenter, Event, InputError, Model, QuasiBirthDeath

VALUES = oracle.NO_THRESHOLD
ON = oracle.solve(VALUES, (1, 2))
BEST = oracle.solve(VALUES, oracle.best_policy(VALUES))
R = PARAMETERS["R"]
STEP = Fraction(1, 10)


def in_two_variables(discrete=False):
    """The paper's states (i, j), which makes it a chain in blocks. In steps it has the same law and profit."""
    step = STEP if discrete else 1
    i, j, d = sympy.symbols("i j d", integer=True)
    events = [
        Event(2 * step, {i: 1, j: j + i}, j < 2),
        Event((1 + sympy.Min(d, j)) * step, {j: j - 1}, j > 0, reward=R / step),
        Event(i * step, {i: 0}, sympy.Eq(j, 0), reward=R / step),
    ]
    costs = -DataCenter(VALUES).replace(R=0).under("off").rewards().expr
    reward = -costs[i + j, 0] - 6 * d
    measures = {"blocking": sympy.Eq(j, 2), "mean_jobs": i + j, "throughput": i + sympy.Min(d, j)}
    states, decisions = {i: (0, 1), j: (0, 2 * i)}, {d: (0, 2 * sympy.Min(j, 1))}
    return Model(states, events, decisions, reward, measures, policies={"on": {d: j}}, discrete=discrete)


def make(kind, price):
    """The subject, and the policy to hand in with it."""
    if kind == "discrete model":
        return in_two_variables(discrete=True).subs(R=price), "on"
    center = DataCenter(VALUES).replace(R=price)
    births, deaths, rewards = [2] * 3, [1, 2, 3], list(center.under("on").rewards().expr)
    blocks = [[[rate]] for rate in births], [[[0]]] * 4, [[[rate]] for rate in deaths], [[each] for each in rewards]
    models = {"centre": center, "model": center.model(), "blocks model": in_two_variables().subs(R=price)}
    if kind in models:
        return models[kind], "on"
    if kind.endswith("'s chain"):
        return models[kind.removesuffix("'s chain")].under("on"), None
    return {"birth-death": BirthDeath(births, deaths, rewards), "blocks": QuasiBirthDeath(*blocks)}[kind], None


CONTINUOUS = ["centre", "model", "blocks model"]
MODELS = [*CONTINUOUS, "discrete model"]
CHAINS = [*(f"{kind}'s chain" for kind in CONTINUOUS), "birth-death", "blocks"]
OF_THE_CENTRE = ["centre"]


def drawn(ax):
    return bool(ax.lines or ax.patches or ax.images or ax.collections)


def evaluated(subject, policy):
    return numeric.evaluate(subject, policy, "exact")


def step_of(subject):
    return STEP if getattr(subject, "discrete", False) else 1


def potentials_in_time(subject, policy):
    return [1 + (potential - 1) * step_of(subject) for potential in evaluated(subject, policy).potentials]


def a_discount(subject):
    """Under either, the values have twice the profit as their stationary mean."""
    return {"discount_factor": "1/2"} if step_of(subject) == STEP else {"discount": "1/2"}


def mean_value(result):
    return sum(map(Fraction.__mul__, result.values, PI))


def time_until_full(subject, policy):
    until = "blocking" if policy else full(subject)
    return numeric.evaluate(subject, policy, "exact", until=until).times[0] * step_of(subject)


def best_profit_for_each_job():
    answers = [oracle.solve(VALUES, policy) for policy in itertools.product(range(3), repeat=2)]
    return max(answer["profit"] / answer["throughput"] for answer in answers)


def cell(check, kinds, reason=None, price=VALUES["R"]):
    return {"check": check, "kinds": kinds, "reason": reason, "price": price}


NO_DECISIONS = "a chain has no decisions"
PAPERS = "for the paper's model alone"
TABLE = {
    "evaluate": cell(lambda it, on: potentials_in_time(it, on) == ON["potentials"], MODELS + CHAINS),
    "evaluate(discount=)": cell(
        lambda it, on: mean_value(numeric.evaluate(it, on, "exact", **a_discount(it))) == 2 * ON["profit"],
        MODELS + CHAINS,
    ),
    "evaluate(until=)": cell(lambda it, on: time_until_full(it, on) == Fraction(5, 2), MODELS + CHAINS),
    "optimize": cell(lambda it, on: numeric.optimize(it, "exact").profit == BEST["profit"], MODELS, NO_DECISIONS),
    "optimize(discount=)": cell(
        lambda it, on: mean_value(numeric.optimize(it, "exact", **a_discount(it))) > 2 * ON["profit"],
        MODELS,
        NO_DECISIONS,
    ),
    "optimize(at_most=)": cell(
        lambda it, on: numeric.optimize(it, "exact", at_most={"blocking": ON["blocking"]}).profit == ON["profit"],
        MODELS,
        NO_DECISIONS,
    ),
    "optimize(maximize=)": cell(
        lambda it, on: (
            numeric.optimize(it, "exact", maximize="profit / throughput").objective == best_profit_for_each_job()
        ),
        MODELS,
        NO_DECISIONS,
    ),
    "tune": cell(
        lambda it, on: numeric.tune(it, {"R": [0, VALUES["R"]]}, on, "exact").objective == ON["profit"],
        MODELS + CHAINS[:3],
        "declare a Model",
        price=R,
    ),
    "improve": cell(
        lambda it, on: ON["profit"] < numeric.improve(it, on, "exact").profit <= BEST["profit"],
        MODELS + CHAINS[:3],
        NO_DECISIONS,
    ),
    "frontier": cell(
        lambda it, on: (
            numeric.frontier(it, "-profit", "1 - profit / 2", "exact").points[0].means["profit"] == BEST["profit"]
        ),
        MODELS,
        NO_DECISIONS,
    ),
    "sweep": cell(
        lambda it, on: numeric.sweep(it, {"R": [VALUES["R"]]}, on, "profit", "exact")["profit"][0] == ON["profit"],
        MODELS + CHAINS,
        price=R,
    ),
    "lambdify": cell(
        lambda it, on: numeric.lambdify(it if on else it.profit(), "exact")() == ON["profit"], CHAINS, "a Formula"
    ),
    "poisson_residual": cell(
        lambda it, on: numeric.poisson_residual(it, ON["profit"] + 1, ON["potentials"]) == 1, CHAINS, "of one policy"
    ),
    "sensitivities": cell(
        lambda it, on: numeric.sensitivities(it, on, "exact")["R"] == ON["throughput"],
        MODELS + CHAINS[:3],
        "declare a Model",
    ),
    "prices": cell(
        lambda it, on: numeric.prices(it, "exact").intervals[-1].slope == ON["throughput"], MODELS, NO_DECISIONS
    ),
    "wake_prices": cell(
        lambda it, on: numeric.wake_prices(it, "exact").wake_prices[0] == Fraction(5, 4), OF_THE_CENTRE, PAPERS
    ),
    "price_bounds": cell(
        lambda it, on: Fraction(22, 5) == numeric.price_bounds(it, "exact").R_H, OF_THE_CENTRE, PAPERS
    ),
    "verify": cell(
        lambda it, on: numeric.verify(it, numeric.Claim("true", "It is.", lambda case: True)).passed,
        MODELS,
        NO_DECISIONS,
    ),
    "report": cell(
        lambda it, on: "optimal policy" in numeric.report(it, "it.tex").document.read_text(), MODELS, NO_DECISIONS
    ),
    "law_at": cell(
        lambda it, on: abs(numeric.law_at(it, on, 100 / step_of(it)).laws[0][-1] - ON["blocking"]) < 1e-12,
        MODELS + CHAINS,
    ),
    "plot_means": cell(lambda it, on: drawn(numeric.plot_means(numeric.law_at(it, on, [0, 1]))), MODELS + CHAINS),
    "plot_diagram": cell(
        lambda it, on: drawn(numeric.plot_diagram(it.diagram(on) if on else it.diagram())), MODELS + CHAINS
    ),
    "plot_decision": cell(lambda it, on: drawn(numeric.plot_decision(it, on, 1)), OF_THE_CENTRE, PAPERS),
    "plot_stationary": cell(lambda it, on: drawn(numeric.plot_stationary(evaluated(it, on))), MODELS + CHAINS),
    "plot_policy": cell(lambda it, on: drawn(numeric.plot_policy(evaluated(it, on))), MODELS + CHAINS[:3], "has none"),
    "plot_margins": cell(lambda it, on: drawn(numeric.plot_margins(numeric.optimize(it))), MODELS, NO_DECISIONS),
    "plot_sweep": cell(
        lambda it, on: drawn(numeric.plot_sweep(numeric.sweep(it, {"R": [1, 2]}, on))), MODELS + CHAINS, price=R
    ),
    "plot_wake_prices": cell(lambda it, on: drawn(numeric.plot_wake_prices(numeric.prices(it))), MODELS, NO_DECISIONS),
    "plot_optimal_profit": cell(
        lambda it, on: drawn(numeric.plot_optimal_profit(numeric.prices(it))), MODELS, NO_DECISIONS
    ),
    "plot_frontier": cell(
        lambda it, on: drawn(numeric.plot_frontier(numeric.frontier(it, "-profit", "profit + 1"))), MODELS, NO_DECISIONS
    ),
    "plot_gain": cell(lambda it, on: drawn(numeric.plot_gain(numeric.prices(it))), MODELS, NO_DECISIONS),
}


def test_the_table_has_every_function():
    functions = {name for name in numeric.__all__ if inspect.isfunction(getattr(numeric, name))}
    assert functions - {"load", "save_figure"} == {name.partition("(")[0] for name in TABLE}  # those two take no model


@pytest.mark.parametrize("kind", MODELS + CHAINS)
@pytest.mark.parametrize("name", TABLE)
def test_a_function_answers_or_says_why_not(name, kind, in_a_checkout):
    entry = TABLE[name]
    if kind in entry["kinds"]:
        assert entry["check"](*make(kind, entry["price"]))
    else:
        with pytest.raises(InputError, match=entry["reason"]):
            entry["check"](*make(kind, entry["price"]))
    plt.close("all")


@pytest.mark.parametrize("name", [name for name in TABLE if name.startswith("plot_") and name != "plot_decision"])
def test_a_plot_refuses_what_it_cannot_draw(name):
    with pytest.raises(InputError):
        getattr(numeric, name)(DataCenter(VALUES))


def full(chain):
    return "blocking" if hasattr(chain, "center") or "model" in repr(chain) or chain.states[-1] == (1, 2) else LEVEL > 2


LEVEL = sympy.Symbol("level")
G, PI = ON["potentials"], ON["stationary"]
METHODS = {
    "generator": (lambda chain: chain.generator()[2, 1], 2),
    "reduced_generator": (lambda chain: chain.reduced_generator()[0, 0], -3),
    "blocks": (lambda chain: chain.blocks().up[-1][0, 0], 2),
    "rewards": (lambda chain: chain.rewards() @ chain.stationary(), ON["profit"]),
    "stationary": (lambda chain: chain.stationary(chain.states[2]), PI[2]),
    "xi": (lambda chain: chain.xi()[3], PI[3] / PI[0]),
    "b": (lambda chain: chain.b(), 1 / PI[0]),
    "profit": (lambda chain: chain.profit(), ON["profit"]),
    "mean": (lambda chain: chain.mean(7), 7),
    "h": (lambda chain: chain.h()[0] - chain.rewards()[1], -ON["profit"]),
    "potentials": (lambda chain: chain.potentials(level=chain.states[3]), G[3]),
    "realization_factor": (lambda chain: chain.realization_factor(chain.states[1], to=chain.states[3]), G[3] - G[1]),
    "difference": (lambda chain: chain.difference(chain), 0),
    "advantage": (lambda chain: chain.advantage(chain.states[3], 0), -2 * (G[2] - G[3] + ON["c"])),
    "critical_price": (lambda chain: chain.critical_price(chain.states[3], 0), ON["critical_prices"][1]),
    "optimal_when": (lambda chain: chain.b() * 0 + len(chain.optimal_when()) * (not chain.optimal_when()), 1),
    "stability": (lambda chain: chain.b() * 0 + bool(chain.stability()) * 1, 1),
    "time_until": (lambda chain: chain.time_until(full(chain), start=chain.states[0]), Fraction(5, 2)),
    "reward_until": (lambda chain: chain.reward_until(full(chain))[3], 0),
    "chance_of": (lambda chain: chain.chance_of(full(chain))[0], 1),
    "transform_until": (lambda chain: chain.transform_until(full(chain), "z").diff("z").subs(z=0)[0], Fraction(-5, 2)),
    "discounted": (lambda chain: chain.discounted(2) @ chain.stationary() * 2, ON["profit"]),
    "blocking": (lambda chain: chain.blocking(), ON["blocking"]),
    "throughput": (lambda chain: chain.throughput(), ON["throughput"]),
    "mean_jobs": (lambda chain: chain.mean_jobs(), ON["mean_jobs"]),
    "response_time": (lambda chain: chain.response_time(), ON["response_time"]),
}


def test_the_table_has_every_method():
    tested_apart = {"diagram", "states", "subs", "marginal", "rates", "transition_matrix"}
    assert {name for name in vars(Chain) if name[0] != "_"} - tested_apart == METHODS.keys()


@pytest.mark.parametrize("kind", CHAINS)
def test_every_chain_has_marginals_and_rates(kind):
    chain = make(kind, VALUES["R"])[0]
    variable, law = ("j", [PI[0] + PI[1], *PI[2:]]) if kind.startswith(("centre", "blocks model")) else ("level", PI)
    assert list(map(value, chain.marginal("k" if kind == "model's chain" else variable).expanded())) == list(law)
    assert all(value(rate.expanded()) > 0 for rate in chain.rates.values())
    with pytest.raises(InputError, match="continuous time"):
        chain.transition_matrix()


@pytest.mark.parametrize("kind", CHAINS)
@pytest.mark.parametrize("name", METHODS)
def test_every_chain_has_every_method(name, kind):
    ask, expected = METHODS[name]
    chain = make(kind, R)[0].subs(R=VALUES["R"])
    if name in ("advantage", "critical_price", "optimal_when") and kind in ("birth-death", "blocks"):
        with pytest.raises(InputError, match="has no decisions"):
            ask(chain)
    else:
        assert value(ask(chain).expanded()) == expected


@pytest.mark.parametrize("kind", CONTINUOUS + CHAINS)
def test_a_discount_on_every_kind(kind):
    subject, policy = make(kind, R)
    swept = numeric.sweep(subject, {"R": [VALUES["R"]]}, policy, precision="exact", discount=2)["values"][0]
    values = numeric.evaluate(*make(kind, VALUES["R"]), "exact", discount=2).values
    assert tuple(swept) == values and 2 * sum(map(Fraction.__mul__, values, PI)) == ON["profit"]


def test_a_chain_keeps_its_methods_whatever_its_values():
    k, mu = sympy.Symbol("k", integer=True), sympy.Symbol("mu")
    model = Model({k: (0, 2)}, [Event(1, {k: k + 1}, k < 2), Event(mu, {k: k - 1}, k > 0)])
    assert [model.subs(mu=rate).under().blocking().expr for rate in (1, 0)] == [sympy.Rational(1, 3), 1]


def without_a_bound(phases):
    """M/M/1 at the load 1/2, with the reward R for each job. A second phase, if any, makes no difference."""
    k, s, d = sympy.symbols("k s d", integer=True)
    events = [Event(d, {k: k + 1}, reward=R), Event(2, {k: k - 1, s: 0}, k > 0), Event(1, {s: phases - 1})]
    shared = {"decisions": {d: [0, 1]}, "reward": -k, "measures": {"jobs": k}, "policies": {"on": {d: 1}}}
    model = Model({k: (0, sympy.oo), s: (0, phases - 1)}, events, **shared)
    line = Model({k: (0, sympy.oo)}, [events[0], Event(2, {k: k - 1}, k > 0)], **shared)
    return line if phases == 1 else model


def jobs_against_admissions(model):
    return numeric.frontier(model, "k", "-d", "exact", between=(0, "1/2"))


def admissions(model):
    """A job that finds no other stays for 1/2, and so is worth admitting from that price on."""
    return numeric.prices(model, "exact", between=(0, 2))


NO_BOUND = "k has no bound"
ALWAYS = numeric.Claim("true", "It is.", lambda case: True)
UNBOUNDED = {
    "evaluate": lambda it: numeric.evaluate(it, "on", "exact").profit == 0,
    "optimize": lambda it: numeric.optimize(it, "exact").profit == Fraction(1, 3),
    "evaluate(discount=)": lambda it: numeric.evaluate(it, "on", "exact", discount="3/2").value == Fraction(4, 9),
    "evaluate(until=)": lambda it: numeric.evaluate(it, "on", "exact", until="k == 2").times[0] == 4,
    "optimize(discount=)": lambda it: numeric.optimize(it, 9, discount="3/2").value > 4 / 9,
    "optimize(at_most=)": lambda it: numeric.optimize(it, "exact", at_most={"k": "1/6"}).profit == Fraction(1, 6),
    "optimize(maximize=)": lambda it: (
        numeric.optimize(it, "exact", maximize="profit / (1 + jobs)").objective == Fraction(1, 4)
    ),
    "improve": lambda it: 0 < numeric.improve(it, "on", "exact").profit <= Fraction(1, 3),
    "tune": lambda it: numeric.tune(it, {"R": [1, 3]}, "on", "exact").objective == 2,
    "frontier": lambda it: jobs_against_admissions(it).points[-1].means == {"k": Fraction(1, 3), "d": Fraction(2, 3)},
    "plot_frontier": lambda it: drawn(numeric.plot_frontier(jobs_against_admissions(it))),
    "sweep": lambda it: numeric.sweep(it, {"R": [3]}, "on", "profit", "exact")["profit"][0] == 2,
    "lambdify": lambda it: numeric.lambdify(it.under("on").profit(), "exact")() == 0,
    "sensitivities": lambda it: numeric.sensitivities(it, "on", "exact") == {"R": 1},
    "verify": lambda it: numeric.verify(it, ALWAYS).passed,
    "report": lambda it: "infinitely many" in numeric.report(it, "it.tex").document.read_text(),
    "prices": lambda it: admissions(it).indices[0] == Fraction(1, 2),
    "law_at": lambda it: abs(numeric.law_at(it, "on", 500).mean("k")[0] - 1) < 1e-9,
    "plot_means": lambda it: drawn(numeric.plot_means(numeric.law_at(it, "on", [0, 1], until="k > 1"))),
    "plot_wake_prices": lambda it: drawn(numeric.plot_wake_prices(admissions(it))),
    "plot_optimal_profit": lambda it: drawn(numeric.plot_optimal_profit(admissions(it))),
    "plot_gain": lambda it: drawn(numeric.plot_gain(admissions(it))),
    "plot_diagram": lambda it: drawn(numeric.plot_diagram(it.diagram("on"))),
    "plot_stationary": lambda it: drawn(numeric.plot_stationary(numeric.evaluate(it, "on"))),
    "plot_policy": lambda it: drawn(numeric.plot_policy(numeric.optimize(it))),
    "plot_margins": lambda it: drawn(numeric.plot_margins(numeric.optimize(it))),
    "plot_sweep": lambda it: drawn(numeric.plot_sweep(numeric.sweep(it, {"R": [1, 2]}))),
}


@pytest.mark.parametrize("phases", [1, 2])
@pytest.mark.parametrize("name", TABLE)
def test_a_function_without_a_bound(name, phases, in_a_checkout):
    model = without_a_bound(phases).subs(R=1)
    if name in UNBOUNDED:
        assert UNBOUNDED[name](model)
    else:
        subject = (model.under("on"), None) if name == "poisson_residual" else (model, "on")
        with pytest.raises(InputError, match=PAPERS if TABLE[name]["reason"] == PAPERS else NO_BOUND):
            TABLE[name]["check"](*subject)
    plt.close("all")


def at(chain, level):
    return (level, 0)[: len(chain.states[0])]


UNBOUNDED_METHODS = {
    "stationary": lambda chain: sum(chain.stationary(state) for state in chain.states if state[0] == 1) * 4,
    "b": lambda chain: chain.b() * chain.stationary(at(chain, 0)),
    "profit": lambda chain: chain.profit() + 1,
    "mean": lambda chain: chain.mean(1),
    "potentials": lambda chain: -chain.potentials(level=at(chain, 2)) / 2,
    "realization_factor": lambda chain: chain.realization_factor(at(chain, 2), to=at(chain, 1)) / 2,
    "advantage": lambda chain: chain.advantage(at(chain, 1), 0),
    "critical_price": lambda chain: chain.critical_price(at(chain, 2), 0) / 3,
    "stability": METHODS["stability"][0],
    "throughput": lambda chain: chain.throughput(),
    "mean_jobs": lambda chain: chain.mean_jobs(),
    "response_time": lambda chain: chain.response_time(),
    "time_until": lambda chain: chain.time_until("k == 0", start=at(chain, 1)),
    "reward_until": lambda chain: -chain.reward_until("k == 0", start=at(chain, 1)),
    "chance_of": lambda chain: chain.chance_of("k == 2", before="k == 0", start=at(chain, 1)) * 3,
    "transform_until": lambda chain: chain.transform_until("k == 0", "3/2", start=at(chain, 1)) * 2,
    "discounted": lambda chain: chain.discounted("3/2", start=at(chain, 0)) * Fraction(9, 4),
}


@pytest.mark.parametrize("phases", [1, 2])
@pytest.mark.parametrize("name", METHODS)
def test_a_method_without_a_bound(name, phases):
    chain = without_a_bound(phases).subs(R=1).under("on")
    if name in UNBOUNDED_METHODS:
        assert UNBOUNDED_METHODS[name](chain).expanded() == 1
    else:
        with pytest.raises(InputError, match=NO_BOUND):
            METHODS[name][0](chain) if name != "xi" else chain.xi()
