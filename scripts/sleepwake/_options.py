"""The arguments that several commands share. Nothing here imports SymPy or NumPy until it is called."""

from collections.abc import Callable, Sequence
from typing import Any

import click

POLICIES = "on, off, threshold:3, window:2-5, or the m decisions, as in 0,2,3"


def scenario(command: Callable[..., Any]) -> Callable[..., Any]:
    set_option = click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="A parameter, over the file or in place of it.",
    )
    return click.argument("path", metavar="[SCENARIO]", required=False)(set_option(command))


def numbers(command: Callable[..., Any]) -> Callable[..., Any]:
    precision = click.option(
        "--precision", default="float", metavar="P", help="float (the default), a number of digits, or exact."
    )
    return precision(click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")(command))


plot = click.option("--plot", metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")
standalone = click.option("--standalone", is_flag=True, help="LaTeX as a whole document, not a fragment.")


def _checked_width(context: click.Context, option: click.Parameter, written: str | None) -> str | None:
    if written is not None:
        from symbolic._printing import read_width

        read_width(written)
    return written


width = click.option(
    "--width", metavar="LENGTH", callback=_checked_width, help="Of the column for LaTeX, such as 252pt."
)


def pairs(flag: str, written: Sequence[str]) -> list[tuple[str, str]]:
    split = [text.partition("=") for text in written]
    for text, (_, equals, _) in zip(written, split, strict=True):
        if not equals:
            raise click.UsageError(f"{flag} takes NAME=VALUE, not {text!r}")
    return [(name, value) for name, _, value in split]


def by_name(flag: str, written: Sequence[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in pairs(flag, written):
        if name in found:
            raise click.UsageError(f"{name} is given twice to {flag}")
        found[name] = value
    return found


def center(path: str | None, settings: Sequence[str], symbols: Sequence[str] = ()) -> Any:
    from symbolic import PARAMETERS, DataCenter
    from symbolic._data_center import CENTER_PARAMETERS

    kept = [(name, PARAMETERS[CENTER_PARAMETERS.keyword(name)]) for name in symbols]
    values = CENTER_PARAMETERS.read_all([*pairs("--set", settings), *kept])
    if path is None:
        return DataCenter(values)
    import numeric

    return numeric.load(path, values)


def check_plot(path: str | None) -> None:
    if path is not None:
        from numeric._documents import check_figure

        check_figure(path)


def show(result: Any, as_json: bool) -> None:
    click.echo(result.to_json() if as_json else str(result))
