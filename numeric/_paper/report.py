"""One LaTeX document with all that sleepwake can say of a scenario."""

from pathlib import Path

from numeric._arithmetic import Precision
from numeric._data_center import evaluate, optimize
from numeric._documents import Floats, Report, write_report
from numeric._solver_choice import OPTIMAL
from symbolic._data_center import AnyPolicy, DataCenter
from symbolic._printing import latex_text

from .sections import (
    abstract,
    formula_section,
    model_section,
    number_section,
    optimum_section,
    price_section,
    verdict_section,
)


def report_on_the_center(
    center: DataCenter, target: Path, policy: AnyPolicy, precision: Precision, progress: bool, title: str | None = None
) -> Report:
    """Write the formulas, numbers, optimum, prices, figures and verdicts of the paper's centre."""
    optimum = optimize(center, precision)
    evaluation = evaluate(center, optimum.policy if policy is OPTIMAL else policy, precision)
    floats = Floats(target)
    sections = {
        "The model": model_section(center, floats),
        "Formulas": formula_section(evaluation.policy),
        "The optimal policy": optimum_section(center, optimum, floats),
        "The numbers": number_section(evaluation, floats),
        "Prices": price_section(center, precision, progress, floats),
        "The claims of the paper": verdict_section(center, progress, floats),
    }
    title = (
        latex_text(" ".join((title or "").split()))
        or f"A data centre with {int(center.n):,} + {int(center.m):,} servers"
    )
    return write_report(floats, title, abstract(center, optimum), sections)
