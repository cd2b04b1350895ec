"""One LaTeX document with all that sleepwake can say of a scenario."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sympy

from numeric._arithmetic import Precision, quietly, read_precision
from numeric._data_center import (
    CenterLike,
    Evaluation,
    Optimum,
    Scenario,
    as_center,
    is_optimal,
    optimize,
    price_bounds,
    prices,
)
from numeric._dispatch import evaluate
from numeric._files import Block, FilePath, Result, Table, check_writable, optional, tex, write_text
from numeric._sweep import decimal_if_short
from numeric._verify import verify
from symbolic._data_center import PARAMETERS, DataCenter, PolicyLike, awake_runs
from symbolic._formula import joint_printout
from symbolic._input import InputError, quote
from symbolic._printing import as_document, as_latex

from . import plots
from .figures import save_figure

MAX_REPORTED_PRICES = 1_000
_MAX_VERIFIED_LEVELS = 200

_PREAMBLE = r"""\usepackage{graphicx,longtable}
\usepackage[textwidth=450pt,vmargin=2.5cm]{geometry}
\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}\setlength{\LTpre}{1.2ex}\setlength{\LTpost}{1.2ex}
"""
_table = functools.partial(tex.table, line=44.5, render=tex.prose)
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


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The files that `report` wrote.

    Attributes:
        document: The .tex file.
        figures: The PDF files beside it.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.report(center, "centre.tex").figures[0].name
        'centre-optimum.pdf'
    """

    document: Path
    figures: tuple[Path, ...]

    def _blocks(self) -> list[Block]:
        return [Table((), [("wrote", str(path)) for path in (self.document, *self.figures)])]


def report(
    center: CenterLike,
    path: FilePath,
    policy: PolicyLike = "optimal",
    precision: Precision = "float",
    progress: bool = False,
) -> Report:
    """Write one LaTeX document with the formulas, numbers, optimum, prices, figures and verdicts of a scenario.

    Args:
        center: A DataCenter with a number for every parameter, or a mapping of them.
        path: The .tex file. Its figures go beside it.
        policy: The policy for its numbers, as for `evaluate`.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.

    Returns:
        A `Report` of the files.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.report(center, "centre.tex").document.name
        'centre.tex'
    """
    center, precision, target = as_center(center), read_precision(precision), check_writable(path)
    if target.suffix.lower() != ".tex":
        raise InputError(f"the report is LaTeX, so its name must end in .tex, not {quote(target.name)}")
    optional("matplotlib", "plot")
    optimum = optimize(center, precision)
    evaluation = evaluate(center, optimum.policy if is_optimal(policy) else policy, precision)
    figures = _Figures(target)
    sections = {
        "The model": _model(center),
        "Formulas": _formulas(evaluation.policy),
        "The optimal policy": _optimum(center, optimum, figures),
        "The numbers": _numbers(evaluation, figures),
        "Prices": _prices(center, precision, progress, figures),
        "The claims of the paper": _verdicts(center, progress),
    }
    title = f"A data centre with {int(center.n):,} + {int(center.m):,} servers"
    body = "".join(f"\\section{{{name}}}\n{''.join(parts)}\n" for name, parts in sections.items())
    written = figures.save()
    write_text(
        target,
        as_document(f"\\title{{{title}}}\\author{{sleepwake}}\\date{{}}\\maketitle\n\\raggedright\n{body}", _PREAMBLE),
    )
    return Report(target, written)


class _Figures:
    """Gathered first, so that no file is touched until every number is known."""

    def __init__(self, document: Path) -> None:
        self._document = document
        self._panels: dict[Path, Sequence[Callable[..., Any]]] = {}

    def add(self, name: str, caption: str, *panels: Callable[..., Any]) -> str:
        stem = re.sub(r"[^A-Za-z0-9_-]", lambda letter: f"-{ord(letter[0]):x}", self._document.stem)
        path = self._document.with_name(f"{stem}-{name}.pdf")
        self._panels[check_writable(path)] = panels
        picture = rf"\includegraphics[width={0.55 if len(panels) == 1 else 1}\linewidth]{{{path.name}}}"
        return (
            f"\n\\begin{{minipage}}{{\\linewidth}}\\centering\n{picture}\\\\\n\\small {caption}\n\\end{{minipage}}\n\n"
        )

    def save(self) -> tuple[Path, ...]:
        for path, panels in self._panels.items():
            save_figure(path, *panels)
        return tuple(self._panels)


def _model(center: DataCenter) -> Iterator[str]:
    values = Scenario.of(center).values
    yield _MODEL
    yield _table(
        ("name", "symbol", "meaning", "value"),
        [
            (name, tex.Math(sympy.latex(symbol)), _MEANINGS[name], decimal_if_short(values[name]))
            for name, symbol in PARAMETERS.items()
        ],
    )


def _formulas(decisions: Sequence[int]) -> Iterator[str]:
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
    yield as_latex(joint_printout("formulas", [chain.realization_factor(), general.c(), chain.critical_price()]))


def _optimum(center: DataCenter, optimum: Optimum, figures: _Figures) -> Iterator[str]:
    yield _summary(optimum)
    likeliest = (
        int(np.argmax(np.asarray(quietly(evaluate, center, optimum.policy).stationary)[-len(optimum.policy) :])) + 1
    )
    yield figures.add(
        "optimum",
        f"The margins under the optimal policy, and the profit against its decision in state $(n,{likeliest})$.",
        functools.partial(plots.plot_margins, optimum),
        functools.partial(plots.plot_decision, center, optimum.policy, likeliest),
    )


def _numbers(evaluation: Evaluation, figures: _Figures) -> Iterator[str]:
    yield _summary(evaluation)
    yield figures.add(
        "stationary", "The stationary distribution.", functools.partial(plots.plot_stationary, evaluation)
    )


def _prices(center: DataCenter, precision: Precision, progress: bool, figures: _Figures) -> Iterator[str]:
    if center.lam == 0:
        yield "With no arrivals there are no critical prices.\n"
        return
    if center.m > MAX_REPORTED_PRICES:
        yield f"Prices take time in $m^2$, and the report leaves them out above $m = {MAX_REPORTED_PRICES}$.\n"
        return
    if center.m > 50 and precision != "float":
        precision = "float"
        yield "At this size the prices are in doubles.\n\n"
    yield "$R_L$ and $R_H$ are the paper's bounds. The method for them, and the wake prices, are sleepwake's.\n"
    if Scenario.of(center).waking_sign < 0:
        yield _summary(price_bounds(center, precision, progress))
        yield "Idle servers earn money here, so there are no wake prices.\n"
        return
    found = prices(center, precision, progress)
    yield _summary(found)
    panels = (functools.partial(plot, found) for plot in (plots.plot_wake_prices, plots.plot_optimal_profit))
    yield figures.add("prices", "The optimal decisions and the optimal profit at each price.", *panels)


def _verdicts(center: DataCenter, progress: bool) -> Iterator[str]:
    is_small = center.n + center.m <= _MAX_VERIFIED_LEVELS and center.lam != 0
    found = verify(center if is_small else None, progress=progress)
    if not is_small:
        yield "Here the report gives the verdicts in general, and not on the scenario. "
    yield f"{tex.prose(found.method)} An id that ends in as-printed is a misprint, and is expected to be refuted.\n"
    yield _table(
        ("claim", "verdict", "cases", "basis"),
        [(each.id, each.status, str(each.cases), each.basis) for each in found.claims],
    )


def _summary(result: Result) -> str:
    blocks = result._blocks()
    return "".join(_table(*block) if isinstance(block, Table) else f"\n{tex.prose(block)}\n" for block in blocks)
