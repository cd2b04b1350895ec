"""The sections of the report on the paper's centre, each as pieces of LaTeX."""

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import sympy

from numeric._arithmetic import Precision, as_rational, brief, quietly, shown
from numeric._data_center import (
    BREAKDOWN,
    Evaluation,
    Optimum,
    Scenario,
    WakePrices,
    evaluate,
    in_words,
    price_bounds,
    runs_of,
    wake_prices,
)
from numeric._documents import (
    Floats,
    in_text,
    plot_decision,
    plot_gain,
    plot_margins,
    plot_stationary,
    plot_wake_prices,
)
from numeric._files import tex
from numeric._sweep import decimal_if_short
from numeric._verify import QUESTION_AUDITS, Request
from symbolic._data_center import PARAMETERS, DataCenter, awake_runs
from symbolic._formula import joint_printout
from symbolic._printing import as_latex

from .reference import SCENARIOS
from .run import AUDITS, CLAIMS, verify_the_center

MAX_REPORTED_PRICES = 1_000
_MAX_VERIFIED_LEVELS = 200


_MEANINGS = {
    "n": "servers in Group 1, always on",
    "m": "servers in Group 2, which may sleep",
    "lam": "arrival rate",
    "mu1": "service rate in Group 1",
    "mu2": "service rate in Group 2",
    "P1W": "power of a server in Group 1",
    "P2W": "power of a server on in Group 2",
    "P2S": "power of a server asleep",
    "C1": "price of energy",
    "C21": "holding cost in Group 1",
    "C22": "holding cost in Group 2",
    "C3": "cost of moving a job to Group 1",
    "C4": "cost of a lost job",
    "R": "price of a served job",
}


_MODEL = r"""The model is that of Ma, Xia and Li, \emph{Optimal Energy-Efficient Policies for Data Centers through
Sensitivity-Based Optimization} (arXiv:1808.07905). In state $(i,j)$, Group 1 has $i$ jobs and Group 2 has $j$.
A policy says how many servers $d_{n,j}$ of Group 2 are on in each state $(n,j)$.
"""


_FORMULAS = r"""These hold at every size, under the policy %s. The short forms, with the sums $S$, $Q$ and $H$ and the
slope $\sigma$, are sleepwake's and not the paper's. Serving in state $(n,j)$ pays when $G(n,j) + c > 0$, that is,
when $R$ is above the critical price $\Re_{n,j}$.
"""


def formula_section(decisions: Sequence[int]) -> Iterator[str]:
    runs, m, general = awake_runs(decisions), len(decisions), DataCenter()
    first, last, on = runs[0] if runs else (m + 1, m, None)
    if not runs or (len(runs) == 1 and on is None and (first, last) == (1, m)):
        policy, words = ("on", "on, $d_{n,j} = j$") if runs else ("off", "off, $d_{n,j} = 0$")
    elif len(runs) > 1 or on is not None:
        policy, words = "on", "on, $d_{n,j} = j$, which is not the policy of the numbers below"
    elif last == m:
        policy, words = "threshold:theta", rf"with threshold $\theta$, here {first}"
    else:
        policy, words = (
            "window:alpha-beta",
            rf"that serves from $j = \alpha$ to $\beta$, here {first} to {last}",
        )
    chain = general.under(policy)
    yield _FORMULAS % words
    yield as_latex(joint_printout("formulas", [chain.realization_factor(), general.c(), chain.critical_price()]), 42.0)


def abstract(center: DataCenter, optimum: Optimum) -> str:
    gain = min(optimum.on.loss, optimum.off.loss)
    lead = f", which is ${in_text(gain)}$ more than the better of always serving and never serving" if gain > 0 else ""
    return (
        f"\\begin{{abstract}}\\noindent A data centre has {int(center.n):,} server{'s' * (center.n != 1)} "
        "always on, and "
        f"{int(center.m):,} that may sleep. The optimal policy is to {tex.prose(optimum.description)}. It earns "
        f"${in_text(optimum.profit)}$ in a unit of time{lead}. {optimum._on_thresholds()}\\end{{abstract}}\n"
    )


def model_section(center: DataCenter, floats: Floats) -> Iterator[str]:
    values = Scenario.of(center).values
    yield f"{_MODEL}{floats.next_figure} shows the transitions, and {floats.next_table} gives the parameters."
    yield floats.diagram(DataCenter().diagram(), r", where $x \wedge y$ is the lesser of $x$ and $y$")
    rows = [
        (tex.Math(sympy.latex(symbol)), _MEANINGS[name], decimal_if_short(values[name]))
        for name, symbol in PARAMETERS.items()
    ]
    yield floats.table("The parameters.", ("Symbol", "Meaning", "Value"), rows)


def optimum_section(center: DataCenter, optimum: Optimum, floats: Floats) -> Iterator[str]:
    yield (
        f"The optimal policy is to {tex.prose(optimum.description)}. {optimum._on_thresholds()} "
        f"{floats.next_table} sets it "
        f"beside the best threshold, $\\theta^{{\\ast}} = {optimum.best_threshold}$, and the two plain policies. "
        f"The margins $G(n,j) + c$ in {floats.next_figure} certify it: by the paper's Lemma~1, no change of "
        "decision pays."
    )
    others = {"Best threshold": optimum.threshold, "Always serve (on)": optimum.on, "Never serve (off)": optimum.off}
    rows: list[Sequence[str]] = [("Optimal", brief(optimum.profit), "", brief(optimum.power), brief(optimum.energy))]
    rows += [(name, *map(brief, (it.profit, it.loss, it.power, it.energy))) for name, it in others.items()]
    caption = "The optimal policy and three others, with what each loses against it."
    yield floats.table(caption, ("Policy", "Profit", "Loss", "Power", "Energy cost"), rows)
    stationary = np.asarray(quietly(evaluate, center, optimum.policy).stationary)
    likeliest = int(np.argmax(stationary[-len(optimum.policy) :])) + 1
    yield floats.figure(
        "optimum",
        f"The margins under the optimal policy, and the profit against its decision in state $(n,{likeliest})$.",
        functools.partial(plot_margins, optimum),
        functools.partial(plot_decision, center, optimum.policy, likeliest),
    )


def number_section(evaluation: Evaluation, floats: Floats) -> Iterator[str]:
    n, parts = len(evaluation.stationary) - len(evaluation.policy) - 1, evaluation.breakdown
    means = {
        "Profit η": evaluation.profit,
        "Revenue": parts.revenue,
        **{f"{name.capitalize()} cost": getattr(parts, name) for name in BREAKDOWN[1:]},
        "Blocking probability": evaluation.blocking,
        "Throughput": evaluation.throughput,
        "Mean number of jobs": evaluation.mean_jobs,
        "Mean response time": evaluation.response_time,
        "Mean power": evaluation.power,
        "Mean servers on in Group 2": evaluation.servers_on,
    }

    def state(k: int) -> list[str]:
        common, at = [brief(evaluation.stationary[k], 6), brief(evaluation.potentials[k], 6)], k - n - 1
        if k <= n:
            return [tex.Math(f"({k},0)"), "", *common, "", ""]
        ends = brief(evaluation.realization_factors[at], 6), brief(evaluation.critical_prices[at], 6)
        return [tex.Math(f"(n,{k - n})"), str(evaluation.policy[at]), *common, *ends]

    yield (
        f"These figures are for the policy to {tex.prose(in_words(evaluation.policy))}. {floats.next_table} has its "
        "long-run means. "
    )
    means_table = floats.table(
        "The long-run means.", ("Quantity", "Value"), [(name, shown(value)) for name, value in means.items()]
    )
    yield f"{floats.next_table} and {floats.next_figure} go state by state. "
    yield f"Here $c = {in_text(evaluation.c)}$.{means_table}"
    caption = "The decision, probability, potential, realization factor and critical price of the states."
    header = ("State", *map(tex.Math, ("d", r"\pi", "g", "G", r"\Re")))
    yield floats.state_table(caption, header, evaluation.stationary, state)
    yield floats.figure("stationary", "The stationary distribution.", functools.partial(plot_stationary, evaluation))


def price_section(center: DataCenter, precision: Precision, progress: bool, floats: Floats) -> Iterator[str]:
    if center.lam == 0:
        yield "With no arrivals there are no critical prices.\n"
        return
    if center.m > 50 and precision != "float":
        precision = "float"
        yield "At this size the prices are in doubles. "
    if center.m > MAX_REPORTED_PRICES:
        yield (
            "The paper's bounds $R_L$ and $R_H$ take time in $m^2$, and are left out above $m = "
            f"{MAX_REPORTED_PRICES}$. "
        )
    else:
        bounds = price_bounds(center, precision, progress)
        yield f"The paper's bounds are $R_L = {in_text(bounds.R_L)}$ and $R_H = {in_text(bounds.R_H)}$. "
        yield "Since $R_L < 0$, its Theorem~5 covers no price. " * bool(bounds.R_L < 0)
    scenario = Scenario.of(center)
    if scenario.waking_sign < 0:
        yield "Idle servers earn money here, so there are no wake prices.\n"
    elif as_rational(scenario.values["C22"]) < 0 and center.m > MAX_REPORTED_PRICES:
        yield "With a negative holding cost, so are the wake prices.\n"
    else:
        yield from _wake_prices(wake_prices(center, precision, progress), floats)


def _wake_prices(wakes: WakePrices, floats: Floats) -> Iterator[str]:
    def interval(place: int) -> list[str]:
        it = wakes.intervals[place]
        runs = runs_of(it).runs
        served = ", ".join(f"{first}" + f" to {last}" * (last > first) for first, last, _ in runs[:3]) or "none"
        ends = ["-inf" if it.low is None else brief(it.low), "inf" if it.high is None else brief(it.high)]
        return [*ends, served, brief(it.slope), brief(it.intercept)]

    yield (
        "What follows is sleepwake's and not the paper's. Each state has a \\emph{wake price}, above which it pays to "
        f"serve there. These give the optimal policy at every price ({floats.next_table} and {floats.next_figure}). "
    )
    if wakes.no_threshold is None:
        yield wakes._in_words()
    else:
        low, high = map(in_text, wakes.no_threshold)
        yield f"No threshold policy is optimal for ${low} < R < {high}$. At every other price, one is."
    caption = (
        "The intervals between wake prices. In each, the optimal profit is the slope times $R$, plus the intercept."
    )
    yield floats.long_table(
        caption, ("From", "To", "States served", "Slope", "Intercept"), len(wakes.intervals), interval
    )
    caption = "The optimal decisions at each price, and what they earn over the better of always and never serving."
    yield floats.figure("prices", caption, *(functools.partial(plot, wakes) for plot in (plot_wake_prices, plot_gain)))


def verdict_section(center: DataCenter, progress: bool, floats: Floats) -> Iterator[str]:
    is_small = center.n + center.m <= _MAX_VERIFIED_LEVELS and center.lam != 0
    left_out = QUESTION_AUDITS if is_small else AUDITS  # the report asks none of those further questions
    claims = [claim for claim in CLAIMS if claim not in left_out]
    verification = verify_the_center(
        center if is_small else None, Request(claims, progress=progress, scenarios=SCENARIOS)
    )
    if not is_small:
        yield "Here the report gives the verdicts in general, and not on the scenario. "
    audits = [verification[claim.id] for claim in claims if claim in AUDITS]
    yield f"{tex.prose(verification.method)} "
    if failed := ", ".join(verdict.id for verdict in verification.claims if verdict.failed):
        yield f"\\textbf{{These were not confirmed: {tex.escape(failed)}.}} "
    elif audits:
        yield "The formulas and numbers of this report agree with a direct solve of the paper's equations. "
    others = [verdict for verdict in verification.claims if verdict not in audits]
    misprints = [verdict for verdict in others if verdict.id.endswith("-as-printed")]
    shown_here = sum(verdict.status == "refuted" for verdict in misprints)
    yield (
        f"{floats.next_table} has the verdicts. Of the paper's {len(misprints)} known misprints, {shown_here} are "
        "refuted here."
    )
    rows = [(_title(verdict.id), verdict.status, str(verdict.cases)) for verdict in others if verdict not in misprints]
    yield floats.table("The results of the paper, and sleepwake's own.", ("Claim", "Verdict", "Cases"), rows)


def _title(id: str) -> str:
    words = id.replace("window-conjecture", "window-theorem").replace("-", " ").capitalize()
    return words.replace("Rg ", "RG-")
