"""`sleepwake derive`."""

import inspect
from typing import Any

import click

from . import _options as options

_OF_THE_CENTER = ("c", "optimal-profit", "threshold-profit")
_OF_THE_FACTORIZATION = ("U", "R", "G", "R-U", "U-D", "G-L", "X", "Y", "inverse")
_OF_THE_CHAIN = (
    "generator reduced-generator rewards xi b stationary profit h rg-factorization potentials "
    "realization-factor margin critical-price difference A B D F W V blocking throughput mean-jobs response-time "
    "power servers-on"
).split()
QUANTITIES = (*_OF_THE_CHAIN, *_OF_THE_FACTORIZATION, *_OF_THE_CENTER)


@click.command(
    epilog="\b\nQUANTITY is one of:\n"
    + "\n".join(" ".join(QUANTITIES[at : at + 6]) for at in range(0, len(QUANTITIES), 6))
)
@click.argument("quantity")
@options.scenario
@click.option("--symbol", "symbols", multiple=True, metavar="NAME", help="Keep a parameter of the file a symbol.")
@click.option("--policy", default="on", metavar="P", help=f"{options.POLICIES}, symbolic or optimal. Default: on.")
@click.option("--j", metavar="J", help="One state (n,j) rather than all. The word j keeps it a symbol.")
@click.option("--level", metavar="K", help="One level of stationary or potentials.")
@click.option("--form", metavar="FORM", help="short or paper; for the RG measures, recursion or closed.")
@click.option("--normalization", metavar="HOW", help="For potentials: origin, profit or zero.")
@click.option("--other", metavar="P", help="For difference: the second policy. Default: off.")
@click.option("--theta", metavar="T", help="For threshold-profit: the threshold. Default: a symbol.")
@click.option("--price", metavar="WHICH", help="For optimal-profit: high or low.")
@click.option("--format", "format_", type=click.Choice(["text", "latex", "markdown", "python"], case_sensitive=False))
@click.option("--expand", is_flag=True, help="One fraction in lowest terms, with no named parts.")
@click.option("--collect", is_flag=True, help="Grouped by the price and each cost, with factored coefficients.")
@click.option("--factor", is_flag=True, help="One fraction, factored.")
@click.option("--diff", multiple=True, metavar="NAME", help="The derivative in this parameter.")
@click.option("--limit", multiple=True, metavar="NAME=VALUE", help="The limit, after any --diff. VALUE may be oo.")
@options.standalone
@options.width
def derive(
    quantity: str,
    path: str | None,
    settings: tuple[str, ...],
    symbols: tuple[str, ...],
    policy: str,
    format_: str | None,
    expand: bool,
    collect: bool,
    factor: bool,
    diff: tuple[str, ...],
    limit: tuple[str, ...],
    standalone: bool,
    width: str | None,
    **choices: str | None,
) -> None:
    """Print a formula. What has no value stays a symbol, n and m too."""
    if standalone and format_ not in (None, "latex"):
        raise click.UsageError("--standalone goes with --format latex")
    if width is not None and format_ not in (None, "latex", "markdown"):
        raise click.UsageError("--width goes with --format latex or markdown")
    rewritings = [name for name, wanted in (("expand", expand), ("collect", collect), ("factor", factor)) if wanted]
    if len(rewritings) > 1:
        raise click.UsageError("give one of --expand, --collect and --factor")
    limits = options.pairs("--limit", limit)
    given = {name: value for name, value in choices.items() if value is not None}
    formula = _formula(_known(quantity), options.center(path, settings, symbols), policy, given)
    steps = [*(("diff", name) for name in diff), *(("limit", *pair) for pair in limits), *zip(rewritings)]
    for operation, *arguments in steps:
        if not hasattr(formula, operation):
            raise click.UsageError(
                f"--{operation} takes one part of the factorization: {', '.join(_OF_THE_FACTORIZATION)}"
            )
        formula = getattr(formula, operation)(*arguments)
    if format_ == "markdown":
        click.echo(formula.markdown(width), nl=False)
    elif standalone or width or format_ == "latex":
        click.echo(formula.latex(standalone, width), nl=False)
    else:
        click.echo(formula.python().rstrip() if format_ == "python" else str(formula))


def _known(written: str) -> str:
    from symbolic._input import unknown

    name = written.replace("_", "-")
    # Case tells b from B, and matters nowhere else.
    matches = [name] if name in QUANTITIES else [each for each in QUANTITIES if each.lower() == name.lower()]
    if not matches:
        raise unknown("quantity", written, QUANTITIES)
    return matches[0]


def _formula(quantity: str, center: Any, policy: str, given: dict[str, Any]) -> Any:
    attribute = quantity.replace("-", "_")
    owner = center if quantity in _OF_THE_CENTER else _under(center, policy)
    method = getattr(owner, "rg_factorization" if quantity in _OF_THE_FACTORIZATION else attribute)
    for name in given.keys() - inspect.signature(method).parameters.keys():
        raise click.UsageError(f"--{name} does not apply to {quantity}")
    if quantity == "difference":
        given["other"] = _under(center, given.get("other", "off"))
    if quantity == "threshold-profit" and policy.lower().startswith("threshold:"):
        given.setdefault("theta", policy.partition(":")[2])
    return getattr(method(**given), attribute) if quantity in _OF_THE_FACTORIZATION else method(**given)


def _under(center: Any, policy: str) -> Any:
    if policy.strip().lower() != "optimal":
        return center.under(policy)
    import numeric

    return center.under(numeric.optimize(center).policy)
