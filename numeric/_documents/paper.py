"""One LaTeX document with all that sleepwake can say of a scenario."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from numeric._arithmetic import Precision
from numeric._data_center import evaluate, optimize
from numeric._files import FilePath, check_writable, optional, write_text
from numeric._models import is_optimal
from numeric._results import Block, Result, Table
from symbolic._data_center import AnyPolicy, DataCenter
from symbolic._input import InputError, quote
from symbolic._printing import as_document

from .sections import (
    abstract,
    formula_section,
    model_section,
    number_section,
    optimum_section,
    price_section,
    verdict_section,
)
from .typesetting import Floats

_PREAMBLE = r"""\usepackage{graphicx}
\usepackage[textwidth=440pt,vmargin=2.2cm]{geometry}
\renewcommand{\arraystretch}{1.1}\emergencystretch=4em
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


def report_path(path: FilePath) -> Path:
    """Return where a report goes, unless it cannot be written there."""
    target = check_writable(path)
    if target.suffix.lower() != ".tex":
        raise InputError(f"the report is LaTeX, so its name must end in .tex, not {quote(target.name)}")
    optional("matplotlib", "plot")
    return target


def write_report(floats: Floats, title: str, abstract: str, sections: Mapping[str, Iterable[str]]) -> Report:
    """Write the document and its figures. Nothing is written until every section is made."""
    body = "".join(f"\\section{{{name}}}\n{''.join(parts)}\n" for name, parts in sections.items())
    figures = floats.save()
    head = f"\\title{{{title}}}\\author{{sleepwake}}\\date{{}}\\maketitle\n"
    write_text(floats.document, as_document(head + abstract + body, _PREAMBLE))
    return Report(floats.document, figures)


def report_on_the_center(
    center: DataCenter, target: Path, policy: AnyPolicy, precision: Precision, progress: bool
) -> Report:
    """Write the formulas, numbers, optimum, prices, figures and verdicts of the paper's centre."""
    optimum = optimize(center, precision)
    evaluation = evaluate(center, optimum.policy if is_optimal(policy) else policy, precision)
    floats = Floats(target)
    sections = {
        "The model": model_section(center, floats),
        "Formulas": formula_section(evaluation.policy),
        "The optimal policy": optimum_section(center, optimum, floats),
        "The numbers": number_section(evaluation, floats),
        "Prices": price_section(center, precision, progress, floats),
        "The claims of the paper": verdict_section(center, progress, floats),
    }
    title = f"A data centre with {int(center.n):,} + {int(center.m):,} servers"
    return write_report(floats, title, abstract(center, optimum), sections)
