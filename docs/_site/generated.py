"""Writes what the site takes from elsewhere: the README, the docstrings, the command's help, and the tests' tables.

A page asks for one with a comment such as `<!-- generated: command -->`, which a reader of its Markdown does not see.
"""

import re
from pathlib import Path

import click
from public_names import functions_of_numeric, models_and_formulas, results_of_numeric
from sphinx.application import Sphinx

from questions import formulas_by_kind, functions_by_kind
from sleepwake._commands import commands


def setup(app: Sphinx) -> None:
    app.connect("source-read", fill_in)


def fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    page = source[0].replace("../README.md", "index.md")
    source[0] = re.sub(r"<!-- generated: (.*) -->", lambda comment: PARTS[comment[1]](), page)


def readme() -> str:
    """Return the README with its links as seen from the folder of the pages."""
    text = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\((?!http|#)", "](../", text).replace("](../docs/", "](")


def help_of_the_command() -> str:
    top = click.Context(commands, info_name="sleepwake", terminal_width=100, **commands.context_settings)
    contexts = [top, *(click.Context(command, top, name) for name, command in commands.commands.items())]
    return "\n".join(f"## {context.command_path}\n\n```text\n{context.get_help()}\n```\n" for context in contexts)


PARTS = {
    "readme": readme,
    "symbolic": models_and_formulas,
    "numeric": functions_of_numeric,
    "results": results_of_numeric,
    "command": help_of_the_command,
    "functions by kind": functions_by_kind,
    "formulas by kind": formulas_by_kind,
}
