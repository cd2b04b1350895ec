"""`sleepwake derive`."""

import inspect
import re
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
_OF_A_MODEL = ("model", "diagram", "blocks", "stability", "marginal", "rates", "transition-matrix")
OF_STOPPING = ("time-until", "reward-until", "chance-of", "transform-until", "discounted")
_OF_ANY_CHAIN = (
    *"generator rewards stationary profit potentials difference".split(),
    *_OF_A_MODEL,
    *OF_STOPPING,
    *"rg-factorization U R G R-U U-D G-L".split(),
)
QUANTITIES = (*_OF_THE_CHAIN, *_OF_THE_FACTORIZATION, *_OF_THE_CENTER, *_OF_A_MODEL, *OF_STOPPING)


@click.command(
    epilog="\b\nQUANTITY is a measure, an event or an expression, for its mean or its rate; or one of:\n"
    + "\n".join(" ".join(QUANTITIES[at : at + 6]) for at in range(0, len(QUANTITIES), 6))
)
@click.argument("quantity", required=False)
@options.scenario
@click.option("--symbol", "symbols", multiple=True, metavar="NAME", help="Keep a parameter of the file a symbol.")
@click.option("--policy", metavar="P", help=f"{options.POLICIES} Or symbolic, or optimal. Default: on.")
@click.option("--j", metavar="J", help="One state (n,j) rather than all. The word j keeps it a symbol.")
@click.option("--level", metavar="K", help="One level of stationary or potentials.")
@click.option("--variable", metavar="NAME", help="For marginal: the variable whose law is wanted.")
@click.option("--value", metavar="V", help="For marginal: one value of that variable rather than all.")
@click.option("--form", metavar="FORM", help="short or paper; for the RG measures, recursion or closed.")
@click.option("--normalization", metavar="HOW", help="For potentials: origin, profit or zero.")
@click.option("--other", metavar="P", help="For difference: the second policy. Default: off.")
@click.option("--theta", metavar="T", help="For threshold-profit: the threshold. Default: a symbol.")
@click.option("--price", metavar="WHICH", help="For optimal-profit: high or low.")
@click.option(
    "--until", metavar="CONDITION", help="What time-until, reward-until, chance-of and transform-until await."
)
@click.option("--before", metavar="CONDITION", help="For chance-of: what must not hold first.")
@click.option("--start", metavar="STATE", help="For those, and discounted: one state rather than all, as in 2,on or n.")
@click.option("--discount", metavar="RATE", help="For transform-until and discounted. Default: the symbol s.")
@click.option("--discount-factor", metavar="FACTOR", help="The same in discrete time.")
@click.option(
    "--format", "format_", type=click.Choice(["text", "latex", "markdown", "python", "prism"], case_sensitive=False)
)
@click.option("--expand", is_flag=True, help="One fraction in lowest terms, with no named parts.")
@click.option("--collect", is_flag=True, help="Grouped by the price and each cost, with factored coefficients.")
@click.option("--factor", is_flag=True, help="One fraction, factored.")
@click.option("--closed-form", is_flag=True, help="With its sums done, as a textbook would write it.")
@click.option("--assuming", multiple=True, metavar="CONDITION", help="Without the cases that this rules out.")
@click.option("--inverse-laplace", metavar="TIME", help="The function of this time whose transform it is.")
@click.option("--diff", multiple=True, metavar="NAME", help="The derivative in this parameter.")
@click.option("--limit", multiple=True, metavar="NAME=VALUE", help="The limit, after any --diff. VALUE may be oo.")
@click.option("--plot", metavar="FILE", help="For diagram: draw it in this .pdf, .png or .svg file.")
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
    assuming: tuple[str, ...],
    inverse_laplace: str | None,
    diff: tuple[str, ...],
    limit: tuple[str, ...],
    plot: str | None,
    standalone: bool,
    width: str | None,
    **choices: str | None,
) -> None:
    """Print a formula. What has no value stays a symbol, n and m too.

    The quantity `model` is the table of its events. --format prism writes the model, and needs no quantity.
    The quantity `diagram` lists the arrows of its transition diagram, and --format latex is TikZ. Without --policy the
    rates keep their decisions.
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
    steps: list[tuple[Any, ...]] = [
        *(("assuming", condition) for condition in assuming),
        *[("closed_form",)] * closed_form,
        *[("inverse_laplace", given.get("discount", "s"), inverse_laplace)] * (inverse_laplace is not None),
        *(("diff", name) for name in diff),
        *(("limit", *pair) for pair in limits),
        *zip(rewritings),
    ]
    if format_ == "prism":
        if steps or given:
            raise click.UsageError("--format prism writes the whole model, and takes only its values and a --policy")
        path = quantity if path is None and quantity not in QUANTITIES else path
        declared = _as_model(options.load(path, settings, symbols))
        click.echo(declared.prism(_solve_if_optimal(declared, options.read_policy(policy))), nl=False)
        return
    if quantity is None:
        raise click.UsageError("Missing argument 'QUANTITY'.")
    if path is None and quantity.lower().endswith((".toml", ".json")):
        raise click.UsageError(f"give a QUANTITY before the file, as in: derive profit {quantity}")
    derived = _derive(quantity, options.load(path, settings, symbols), options.read_policy(policy), given)
    if plot is not None:
        _draw(derived, plot, width)
    if isinstance(derived, tuple) and standalone:
        advice = "one event's name" if quantity.lower() == "rates" else "rg-factorization"
        raise click.UsageError(f"{quantity} gives several formulas: --standalone takes {advice}")
    for formula in derived if isinstance(derived, tuple) else [derived]:
        for operation, *arguments in steps:
            if not hasattr(formula, operation):
                raise click.UsageError(
                    f"{_flag(operation)} takes one formula, such as a part of the factorization: U, R or G"
                )
            formula = getattr(formula, operation)(*arguments)
        _print(formula, format_ or ("latex" if standalone or width else "text"), standalone, width)


def _print(formula: Any, format_: str, standalone: bool, width: str | None) -> None:
    if format_ == "python" and options.is_declared(formula):
        raise click.UsageError("a model is written as text, latex, markdown or prism")
    if format_ == "python" and not hasattr(formula, "python"):
        raise click.UsageError("this is written as text, latex or markdown")
    if format_ == "markdown":
        click.echo(formula.markdown(width), nl=False)
    elif format_ == "latex":
        click.echo(formula.latex(standalone, width), nl=False)
    else:
        click.echo(formula.python().rstrip() if format_ == "python" else str(formula))


def _draw(derived: object, path: str, width: str | None) -> None:
    from numeric._documents import save_diagram
    from symbolic import Diagram

    if not isinstance(derived, Diagram):
        raise click.UsageError("--plot goes with the quantity diagram")
    save_diagram(path, derived, width)


def _as_model(subject: "DataCenter | Model") -> "Model":
    from symbolic import Model

    return subject if isinstance(subject, Model) else subject.model()


def _derive(written: str, model: "DataCenter | Model", policy: Any, given: dict[str, Any]) -> Any:
    """Return the formula, or several, that QUANTITY asks for."""
    quantity = _read_quantity(written, model)
    if quantity not in QUANTITIES or quantity in _names_of_means(model):
        if given:
            raise click.UsageError(f"{_flag(next(iter(given)))} does not apply to {written}")
        return _under(model, policy).mean(quantity)
    if quantity == "model":
        return _as_model(model)
    if quantity == "diagram":
        if given:
            raise click.UsageError(f"{_flag(next(iter(given)))} does not apply to diagram")
        return model.diagram(_solve_if_optimal(model, policy))
    if quantity == "rates":
        rates = tuple(_under(model, policy).rates.values())
        if not rates:
            raise click.UsageError("no event of this model has a name, and so none has a rate: name them")
        return rates
    if quantity == "marginal" and "variable" not in given:
        raise click.UsageError("marginal needs --variable NAME")

    model = _as_model(model) if quantity == "blocks" else model
    attribute = quantity.replace("-", "_")
    owner = model if quantity in _OF_THE_CENTER else _under(model, policy)
    method = getattr(owner, "rg_factorization" if quantity in _OF_THE_FACTORIZATION else attribute)
    arguments = {
        "until": "condition",
        "discount": "rate" if quantity == "discounted" else "s",
        "discount_factor": "factor",
    }
    taken = inspect.signature(method).parameters
    if misplaced := sorted(option for option in given if arguments.get(option, option) not in taken):
        raise click.UsageError(f"{_flag(misplaced[0])} does not apply to {quantity}")
    if "condition" in taken and "until" not in given:
        raise click.UsageError(f"{quantity} needs --until CONDITION")
    if "factor" in taken and "discount_factor" not in given:
        given.setdefault("discount", "s")
    if "start" in given:
        given["start"] = _read_state(given["start"])
    given = {arguments.get(option, option): value for option, value in given.items()}
    if quantity == "difference":
        if "other" not in given and not _has_the_policy(model, "off"):
            raise click.UsageError("difference needs the second policy: give --other P")
        given["other"] = _under(model, options.read_policy(given.get("other", "off")))
    if quantity == "threshold-profit" and str(policy).lower().startswith("threshold:"):
        given.setdefault("theta", policy.partition(":")[2])
    return getattr(method(**given), attribute) if quantity in _OF_THE_FACTORIZATION else method(**given)


def _flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def _read_state(written: str) -> str | tuple[str, ...]:
    """Return the parts of a state, which commas outside brackets divide."""
    inside = re.sub(r"^\(([^()]*,[^()]*)\)$", r"\1", written.strip())
    parts = tuple(part.strip() for part in re.split(r",(?![^(]*\))", inside))
    return parts if len(parts) > 1 else parts[0]


def _names_of_means(model: "DataCenter | Model") -> list[str]:
    """Return a model's own names for what has a mean: its measures, its events, its variables and its decisions."""
    from symbolic._api import bound_model_of

    if not options.is_declared(model):
        return ["i", "j", *bound_model_of(_as_model(model)).declaration.event_rates]
    declaration = bound_model_of(_as_model(model)).declaration
    variables = (symbol.name for symbol in (*declaration.states, *declaration.decisions))
    return [*declaration.measures, *declaration.event_rates, *variables]


def _read_quantity(written: str, model: "DataCenter | Model") -> str:
    """Return one of the model's own names, one of QUANTITIES, or else the text of an expression."""
    from symbolic._input import unknown

    def loosely(name: str) -> str:
        return name.replace("_", "-").lower()

    is_declared = options.is_declared(model)
    if not is_declared and written in QUANTITIES:
        return written
    own = _names_of_means(model)
    known = [*own, *(_OF_ANY_CHAIN if is_declared else QUANTITIES)]
    # Case tells b from B, and matters nowhere else.
    alike = [name for name in known if loosely(name) == loosely(written)]
    if alike:
        return next((name for name in alike if name in (written, written.replace("_", "-"))), alike[0])
    if loosely(written) in map(loosely, QUANTITIES):
        raise click.UsageError(f"{written} is for the paper's model alone; this one has {', '.join(own)}")
    # Words with hyphens are a misspelt name, unless they subtract one of the model's own.
    if re.fullmatch(r"[^\W\d][\w-]*", written) and set(own).isdisjoint(written.split("-")):
        raise unknown("quantity", written, known)
    return written


def _under(model: "DataCenter | Model", policy: Any) -> "Chain":
    if policy is not None:
        return model.under(_solve_if_optimal(model, policy))
    if _has_the_policy(model, "on"):
        return model.under("on")
    options.require_a_policy(model)
    return _as_model(model).under()


def _has_the_policy(model: "DataCenter | Model", name: str) -> bool:
    from symbolic._api import bound_model_of

    return not options.is_declared(model) or name in bound_model_of(_as_model(model)).declaration.policies


def _solve_if_optimal(model: "DataCenter | Model", policy: Any) -> Any:
    if not isinstance(policy, str) or policy.strip().lower() != "optimal":
        return policy
    import numeric

    return numeric.optimize(model)
