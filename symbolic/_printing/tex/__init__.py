"""LaTeX that keeps to a width."""

from .latex import as_document, as_latex, as_markdown, as_notebook_latex
from .latex_printer import PaperPrinter
from .widths import LINE_WIDTH, latex_width, read_width
