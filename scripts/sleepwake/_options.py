"""The arguments that several commands share. Nothing here imports SymPy or NumPy until it is called."""

import functools
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from symbolic import DataCenter, Model

MODELS = "waiting-room, groups, no-migration, setup or classes"
POLICIES = (
    "A policy of the model file, a rule such as 'wake=yes if k > 2 else no', or the file that optimize --json wrote. "
    "For the data centre: on, off, threshold:3, window:2-5, or the m decisions, as in 0,2,3."
)


def scenario(command: Callable[..., int | None]) -> Callable[..., int | None]:
    set_option = click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="A parameter, over the file or in place of it.",
    )
    model_option = click.option("--model", metavar="NAME", help=f"In place of the paper's: {MODELS}.")

    @functools.wraps(command)
    def with_model(settings: tuple[str, ...], model: str | None, **others: Any) -> int | None:
        """The model is one more setting, as it is in a file."""
        return command(settings=settings if model is None else (*settings, f"model={model}"), **others)

    return click.argument("path", metavar="[SCENARIO]", required=False)(set_option(model_option(with_model)))


def numbers(command: Callable[..., int | None]) -> Callable[..., int | None]:
    precision = click.option(
        "--precision", default="float", metavar="P", help="float (the default), a number of digits, or exact."
    )
    return precision(click.option("--json", "as_json", is_flag=True, help="Print everything, as JSON.")(command))


plot = click.option("--plot", metavar="FILE", help="Also draw it, as .png, .pdf or .svg.")
discount = click.option("--discount", metavar="RATE", help="Sum the rewards of all time, discounted at this rate.")
discount_factor = click.option(
    "--discount-factor", metavar="FACTOR", help="The same in discrete time: the step t counts FACTOR^t times."
)
until = click.option(
    "--until", metavar="CONDITION", help="Sum the rewards until this holds: a measure, an event, or such as 'k == 0'."
)
at_most = click.option(
    "--at-most",
    metavar="NAME=VALUE",
    multiple=True,
    help="A limit on a mean or an event's rate, as in blocking=1/100. It may be repeated.",
)
at_least = click.option("--at-least", metavar="NAME=VALUE", multiple=True, help="The same, from below.")
minimize = click.option(
    "--minimize", metavar="EXPRESSION", help="In place of the profit: means by their names, as in 'jobs * power'."
)
maximize = click.option("--maximize", metavar="EXPRESSION", help="The same, for a high value.")
standalone = click.option("--standalone", is_flag=True, help="LaTeX as a whole document, not a fragment.")


def _checked_width(context: click.Context, option: click.Parameter, written: str | None) -> str | None:
    if written is not None:
        from symbolic._printing import read_width

        read_width(written)
    return written


width = click.option(
    "--width", metavar="LENGTH", callback=_checked_width, help="Of the column for LaTeX, such as 252pt."
)


def given(**flags: str | None) -> dict[str, str]:
    """Return the flags that have a value."""
    return {name: value for name, value in flags.items() if value is not None}


def pairs(flag: str, written: Sequence[str]) -> list[tuple[str, str]]:
    split = [text.partition("=") for text in written]
    for text, (_, equals, _) in zip(written, split, strict=True):
        if not equals:
            raise click.UsageError(f"{flag} takes NAME=VALUE, not {text!r}")
    return [(name, value) for name, _, value in split]


def by_name(flag: str, written: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for name, value in pairs(flag, written):
        if name in values:
            raise click.UsageError(f"{name} is given twice to {flag}")
        values[name] = value
    return values


def limits(at_most: Sequence[str], at_least: Sequence[str]) -> dict[str, Any]:
    """Return the keyword arguments for the limits that are given."""
    both = {"at_most": _bounds("--at-most", at_most), "at_least": _bounds("--at-least", at_least)}
    return {keyword: bounds for keyword, bounds in both.items() if bounds}


def _bounds(flag: str, limits: Sequence[str]) -> dict[str, str]:
    """Return what is limited with its bound. The first may have equals signs of its own, as in 'k == K=0.01'."""
    bounds = {}
    for written in limits:
        limited, equals, bound = written.rpartition("=")
        if not equals or limited.endswith(("=", "<", ">", "!")):
            raise click.UsageError(f"{flag} takes NAME=VALUE, not {written!r}")
        if limited in bounds:
            raise click.UsageError(f"{flag} limits {limited} twice: keep one of them")
        bounds[limited] = bound
    return bounds


def policy_file(written: str | None) -> str | None:
    """Return the path, if a policy is given as a file. A bare word is a name, whatever files there are."""
    if written is None:
        return None
    is_a_path = ("." in written or os.sep in written) and os.path.exists(written)  # noqa: PTH110 (it never raises)
    return written if is_a_path or written.lower().endswith(".json") else None


def read_policy(written: str | None) -> Any:
    """Return the text of a policy, or the result in the file that it names."""
    from numeric._files import read_result

    path = policy_file(written)
    return written if path is None else read_result(path)


def require_a_policy(subject: "DataCenter | Model") -> None:
    """Refuse a call without --policy, unless the model has no decisions."""
    from symbolic import Model
    from symbolic._api import bound_model_of

    if not isinstance(subject, Model):
        raise click.UsageError("Missing option '--policy'.")
    declaration = bound_model_of(subject).declaration
    if declaration.decisions:
        rule = "; ".join(f"{decision}=EXPRESSION" for decision in declaration.decisions)
        choices = ", ".join([*declaration.policies, "optimal", f"'{rule}'"])
        raise click.UsageError(f"Missing option '--policy': give {choices}, or the file that optimize --json wrote")


def load(path: str | None, settings: Sequence[str], symbols: Sequence[str] = ()) -> Any:
    """Return the DataCenter, or the Model of a variant or of a model file."""
    from numeric._api import load_with

    return load_with(path, [*pairs("--set", settings)], symbols)


def is_declared(subject: "DataCenter | Model") -> bool:
    from symbolic import Model

    return isinstance(subject, Model)


def refuse_unless_the_papers(subject: "DataCenter | Model", **flags: str | bool | None) -> None:
    used = [flag for flag, value in flags.items() if value not in (None, False)]
    if used and is_declared(subject):
        raise click.UsageError(f"--{used[0]} is for the paper's model alone")


def check_plot(path: str | None) -> None:
    if path is not None:
        from numeric._documents import check_figure

        check_figure(path)


def show(result: Any, as_json: bool) -> None:
    click.echo(result.to_json() if as_json else str(result))
