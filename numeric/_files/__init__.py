"""Reading and writing files: scenarios, tables, and text for LaTeX."""

from . import tex
from .extras import MissingExtraError, optional
from .progress import progress_bar
from .scenario_reader import read_result, read_scenario
from .suspect_columns import ColumnWarning
from .table_reader import Columns, Layout, read_table
from .tex import escape, prose
