"""A report as files: one LaTeX document, and its figures beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from numeric._files import optional
from numeric._results import Block, Result, Table
from symbolic._files import FilePath, check_writable, write_text
from symbolic._input import InputError, quote
from symbolic._printing import as_document

from .typesetting import Floats

_PREAMBLE = r"""\usepackage{graphicx}
\usepackage[textwidth=440pt,vmargin=2.2cm]{geometry}
\renewcommand{\arraystretch}{1.1}\emergencystretch=4em\parindent=0pt
"""


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result):
    """The files that `report` wrote.

    Attributes:
        document: The .tex file. Its diagram needs the LaTeX package tikz.
        figures: The PDF files beside it.

    Example:
        >>> import numeric
        >>> model = numeric.load("docs/examples/server.toml")
        >>> numeric.report(model, "server.tex").figures[0].name
        'server-optimum.pdf'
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
    """Write the document. Nothing is written until every section is made, and an empty one is left out."""
    texts = {name: "".join(parts) for name, parts in sections.items()}
    body = "".join(f"\\section{{{name}}}\n{text}\n" for name, text in texts.items() if text)
    figures = floats.save()
    head = f"\\title{{{title}}}\\author{{}}\\date{{}}\\maketitle\\vspace{{-6ex}}\n"
    write_text(
        floats.document, as_document(head + abstract + body, _PREAMBLE + "\\usepackage{tikz}\n" * floats.has_a_diagram)
    )
    return Report(floats.document, figures)
