"""`sleepwake derive`."""

import inspect
from typing import TYPE_CHECKING, Any

import click

from . import _options as options

if TYPE_CHECKING:
    from symbolic import Chain, DataCenter, Model

_OF_THE_CENTER = ("c", "optimal-profit", "threshold-profit")
_OF_THE_FACTORIZATION = ("U", "R", "G", "R-U", "U-D", "G-L", "X", "Y", "inverse")
_OF_THE_CHAIN = (
    "generator reduced-generator rewards xi b stationary profit h rg-factorization potentials "
    "realization-factor margin critical-price difference A B D F W V blocking throughput mean-jobs response-time "
    "power servers-on"
).split()
_OF_A_MODEL = ("model", "blocks", "stability")
_OF_ANY_CHAIN = (
    *"generator rewards stationary profit potentials difference blocks stability".split(),
    *"rg-factorization U R G R-U U-D G-L".split(),
)
QUANTITIES = (*_OF_THE_CHAIN, *_OF_THE_FACTORIZATION, *_OF_THE_CENTER, *_OF_A_MODEL)


@click.command(
    epilog="\b\nQUANTITY is one of:\n"
    + "\n".join(" ".join(QUANTITIES[at : at + 6]) for at in range(0, len(QUANTITIES), 6))
)
@click.argument("quantity", required=False)
@options.scenario
@click.option("--symbol", "symbols", multiple=True, metavar="NAME", help="Keep a parameter of the file a symbol.")
@click.option("--policy", metavar="P", help=f"{options.POLICIES}, symbolic or optimal. Default: on.")
@click.option("--j", metavar="J", help="One state (n,j) rather than all. The word j keeps it a symbol.")
@click.option("--level", metavar="K", help="One level of stationary or potentials.")
@click.option("--form", metavar="FORM", help="short or paper; for the RG measures, recursion or closed.")
@click.option("--normalization", metavar="HOW", help="For potentials: origin, profit or zero.")
@click.option("--other", metavar="P", help="For difference: the second policy. Default: off.")
@click.option("--theta", metavar="T", help="For threshold-profit: the threshold. Default: a symbol.")
@click.option("--price", metavar="WHICH", help="For optimal-profit: high or low.")
@click.option(
    "--format", "format_", type=click.Choice(["text", "latex", "markdown", "python", "prism"], case_sensitive=False)
)
@click.option("--expand", is_flag=True, help="One fraction in lowest terms, with no named parts.")
@click.option("--collect", is_flag=True, help="Grouped by the price and each cost, with factored coefficients.")
@click.option("--factor", is_flag=True, help="One fraction, factored.")
@click.option("--closed-form", is_flag=True, help="With its sums done, as a textbook would write it.")
@click.option("--diff", multiple=True, metavar="NAME", help="The derivative in this parameter.")
@click.option("--limit", multiple=True, metavar="NAME=VALUE", help="The limit, after any --diff. VALUE may be oo.")
@options.standalone
@options.width
def derive(
    quantity: str | None,
    path: str | None,
    settings: tuple[str, ...],
    symbols: tuple[str, ...],
    policy: str | None,
    format_: str | None,
    expand: bool,
    collect: bool,
    factor: bool,
    closed_form: bool,
    diff: tuple[str, ...],
    limit: tuple[str, ...],
    standalone: bool,
    width: str | None,
    **choices: str | None,
) -> None:
    """Print a formula. What has no value stays a symbol, n and m too.

    The quantity `model` is the table of its events. --format prism writes the model, and needs no quantity.
    """
    if standalone and format_ not in (None, "latex"):
        raise click.UsageError("--standalone goes with --format latex")
    if width is not None and format_ not in (None, "latex", "markdown"):
        raise click.UsageError("--width goes with --format latex or markdown")
    rewritings = [name for name, wanted in (("expand", expand), ("collect", collect), ("factor", factor)) if wanted]
    if len(rewritings) > 1:
        raise click.UsageError("give one of --expand, --collect and --factor")
    limits = options.pairs("--limit", limit)
    given = {name: value for name, value in choices.items() if value is not None}
    steps = [
        *[("closed_form",)] * closed_form,
        *(("diff", name) for name in diff),
        *(("limit", *pair) for pair in limits),
        *zip(rewritings),
    ]
    if format_ == "prism":
        if steps or given:
            raise click.UsageError("--format prism writes the whole model, and takes only its values and a --policy")
        path = quantity if path is None and quantity not in QUANTITIES else path
        click.echo(_as_model(options.load(path, settings, symbols)).prism(policy), nl=False)
        return
    if quantity is None:
        raise click.UsageError("Missing argument 'QUANTITY'.")
    derived = _formula(_read_quantity(quantity), options.load(path, settings, symbols), policy or "on", given)
    if isinstance(derived, tuple) and standalone:
        raise click.UsageError(f"{quantity} has a block for each level: --standalone takes rg-factorization")
    for formula in derived if isinstance(derived, tuple) else [derived]:
        for operation, *arguments in steps:
            if not hasattr(formula, operation):
                raise click.UsageError(
                    f"--{operation.replace('_', '-')} takes one formula, such as a part of the factorization: U, R or G"
                )
            formula = getattr(formula, operation)(*arguments)
        _print(formula, format_ or ("latex" if standalone or width else "text"), standalone, width)


def _print(formula: Any, format_: str, standalone: bool, width: str | None) -> None:
    if format_ == "python" and options.is_declared(formula):
        raise click.UsageError("a model is written as text, latex, markdown or prism")
    if format_ == "markdown":
        click.echo(formula.markdown(width), nl=False)
    elif format_ == "latex":
        click.echo(formula.latex(standalone, width), nl=False)
    else:
        click.echo(formula.python().rstrip() if format_ == "python" else str(formula))


def _as_model(subject: "DataCenter | Model") -> "Model":
    from symbolic import Model

    return subject if isinstance(subject, Model) else subject.model()


def _read_quantity(written: str) -> str:
    from symbolic._input import unknown

    name = written.replace("_", "-")
    # Case tells b from B, and matters nowhere else.
    matches = [name] if name in QUANTITIES else [known for known in QUANTITIES if known.lower() == name.lower()]
    if not matches:
        raise unknown("quantity", written, QUANTITIES)
    return matches[0]


def _formula(quantity: str, model: Any, policy: str, given: dict[str, Any]) -> Any:
    attribute = quantity.replace("-", "_")
    if quantity == "model":
        return _as_model(model)
    model = _as_model(model) if quantity == "blocks" else model
    if options.is_declared(model) and quantity not in _OF_ANY_CHAIN:
        from symbolic._api import bound_model_of

        if attribute not in bound_model_of(model).declaration.measures:
            raise click.UsageError(f"{quantity} is for the paper's model alone")
        options.refuse_unless_the_papers(model, **given)
        return _under(model, policy).mean(attribute)
    owner = model if quantity in _OF_THE_CENTER else _under(model, policy)
    method = getattr(owner, "rg_factorization" if quantity in _OF_THE_FACTORIZATION else attribute)
    if misplaced := sorted(given.keys() - inspect.signature(method).parameters.keys()):
        raise click.UsageError(f"--{misplaced[0]} does not apply to {quantity}")
    if quantity == "difference":
        given["other"] = _under(model, given.get("other", "off"))
    if quantity == "threshold-profit" and policy.lower().startswith("threshold:"):
        given.setdefault("theta", policy.partition(":")[2])
    return getattr(method(**given), attribute) if quantity in _OF_THE_FACTORIZATION else method(**given)


def _under(model: "DataCenter | Model", policy: str) -> "Chain":
    if policy.strip().lower() != "optimal":
        return model.under(policy)
    import numeric

    return model.under(numeric.optimize(model).policy)
