"""Reading and writing files, and results as tables for a terminal, a notebook, JSON and LaTeX."""

from . import tex
from .extras import MissingExtraError, optional
from .progress import progress_bar
from .results import Block, Extended, Result, Table, as_text, plain, sample_note, sampled
from .scenario_reader import read_scenario
from .suspect_columns import ColumnWarning
from .table_reader import Columns, Layout, read_table
from .tex import escape, prose
from .text_files import FilePath, as_path, check_not_an_input, check_writable, replacing, write_text

__all__ = [
    "Block",
    "ColumnWarning",
    "Columns",
    "Extended",
    "FilePath",
    "Layout",
    "MissingExtraError",
    "Result",
    "Table",
    "as_path",
    "as_text",
    "check_not_an_input",
    "check_writable",
    "escape",
    "optional",
    "plain",
    "progress_bar",
    "prose",
    "read_scenario",
    "read_table",
    "replacing",
    "sample_note",
    "sampled",
    "tex",
    "write_text",
]
