"""One LaTeX document with all that sleepwake can say of a scenario."""

from dataclasses import dataclass
from pathlib import Path

from numeric._arithmetic import Precision, read_precision
from numeric._data_center import CenterLike, as_center, evaluate, optimize
from numeric._files import FilePath, check_writable, optional, write_text
from numeric._models import is_optimal
from numeric._results import Block, Result, Table
from symbolic._data_center import PolicyLike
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
    body = "".join(f"\\section{{{name}}}\n{''.join(parts)}\n" for name, parts in sections.items())
    written = floats.save()
    write_text(
        target,
        as_document(
            f"\\title{{{title}}}\\author{{sleepwake}}\\date{{}}\\maketitle\n{abstract(center, optimum)}{body}",
            _PREAMBLE,
        ),
    )
    return Report(target, written)
