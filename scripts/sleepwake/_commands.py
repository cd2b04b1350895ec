"""The commands that compute numbers. Each imports `numeric` only when it runs, to keep --help quick."""

from functools import partial
from typing import TYPE_CHECKING

import click

from . import _options as options
from ._demo import demo
from ._derive import derive
from ._examples import examples
from ._frontier import frontier
from ._tuning import improve, tune

if TYPE_CHECKING:
    from numeric import ModelEvaluation, TotalReward
    from symbolic import DataCenter, Model

Settings = tuple[str, ...]


@click.group(
    commands=[demo, derive, examples, frontier, improve, tune],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="sleepwake")
def commands() -> None:
    """Exact analysis of controlled queues: formulas, certified numbers and optimal policies.

    A SCENARIO is a model file, with your own states and events in TOML; `sleepwake examples` writes some to start from.

    It may also be a flat TOML or JSON file for the data centre in which n servers always work and m may sleep. That has
    the parameters n, m, lam, mu1, mu2, P1W, P2W, P2S, C1, C21, C22, C3, C4 and R, or those of the variant that its key
    `model` names.

    The exit status is 0, 1 for a check that failed, 2 for bad input, or 3 for a lost worker.
    """


@commands.command()
@options.scenario
@click.option("--policy", metavar="P", help=f"{options.POLICIES} Or optimal. A model without decisions needs none.")
@options.numbers
@options.plot
@click.option("--j", metavar="J", help="With --plot, draw the profit against the decision d(n,J) instead.")
@click.option("--sensitivities", is_flag=True, help="Add the derivative of the profit in each parameter.")
@options.discount
@options.discount_factor
@options.until
def evaluate(
    path: str | None,
    settings: Settings,
    policy: str | None,
    precision: str,
    as_json: bool,
    plot: str | None,
    j: str | None,
    sensitivities: bool,
    discount: str | None,
    discount_factor: str | None,
    until: str | None,
) -> None:
    """The profit, the potentials and the rest under one policy."""
    import numeric
    from numeric._results import Extended

    if j is not None and plot is None:
        raise click.UsageError("--j goes with --plot")
    options.check_plot(plot)
    model = options.load(path, settings)
    options.refuse_unless_the_papers(model, j=j)
    if policy is None:
        options.require_a_policy(model)
    chosen = options.read_policy(policy)
    criterion = options.given(discount=discount, discount_factor=discount_factor, until=until)
    if criterion:
        if sensitivities or j is not None:
            raise click.UsageError(
                "--sensitivities and --j are for the long run, and go with neither a discount nor --until"
            )
        _show_of_a_model(numeric.evaluate(model, chosen, precision, **criterion), plot, as_json)
        return
    result = numeric.evaluate(model, chosen, precision)
    if plot is not None and options.is_declared(model):
        _plot_model(plot, result)
    elif plot is not None and j is not None:
        numeric.save_figure(plot, partial(numeric.plot_decision, model, result.policy, j))
    elif plot is not None:
        numeric.save_figure(plot, partial(numeric.plot_stationary, result), partial(numeric.plot_margins, result))
    slopes = numeric.sensitivities(model, result.policy, precision) if sensitivities else None
    options.show(Extended(result, "sensitivities", "slope of the profit", slopes) if slopes else result, as_json)


@commands.command()
@options.scenario
@options.numbers
@options.plot
@options.at_most
@options.at_least
@options.minimize
@options.maximize
@options.discount
@options.discount_factor
@options.until
def optimize(
    path: str | None,
    settings: Settings,
    precision: str,
    as_json: bool,
    plot: str | None,
    at_most: tuple[str, ...],
    at_least: tuple[str, ...],
    minimize: str | None,
    maximize: str | None,
    discount: str | None,
    discount_factor: str | None,
    until: str | None,
) -> None:
    """The optimal policy, with its certificate; or the best under limits, or for another objective."""
    import numeric

    options.check_plot(plot)
    limits = options.limits(at_most, at_least)
    criterion = options.given(discount=discount, discount_factor=discount_factor, until=until)
    objective = options.given(minimize=minimize, maximize=maximize)
    result = numeric.optimize(
        options.load(path, settings), precision, **limits, **criterion, **objective, progress=True
    )
    if not isinstance(result, numeric.Optimum):
        _show_of_a_model(result, plot, as_json)
        return
    if plot is not None:
        numeric.save_figure(plot, partial(numeric.plot_margins, result))
    options.show(result, as_json)


def _show_of_a_model(result: "ModelEvaluation | TotalReward", plot: str | None, as_json: bool) -> None:
    if plot is not None:
        _plot_model(plot, result)
    options.show(result, as_json)


def _plot_model(path: str, result: "ModelEvaluation | TotalReward") -> None:
    import numeric

    panels = [partial(numeric.plot_policy, result, name) for name in result.decisions[:3]]
    if isinstance(result, numeric.ModelEvaluation):
        panels.append(partial(numeric.plot_stationary, result))
    if not panels:
        raise click.UsageError("--plot draws the policy or the long-run law, and a total without decisions has neither")
    numeric.save_figure(path, *panels)


@commands.command()
@options.scenario
@options.numbers
@options.plot
@click.option("--price", metavar="NAME", help="A parameter that enters only the rewards. Default: R.")
@click.option("--between", metavar="LOW:HIGH", help="Its range. Default: the whole line.")
@options.discount
@options.discount_factor
def prices(
    path: str | None,
    settings: Settings,
    precision: str,
    as_json: bool,
    plot: str | None,
    price: str | None,
    between: str | None,
    discount: str | None,
    discount_factor: str | None,
) -> None:
    """The optimal policy at every price; for the data centre, also R_L and R_H. The price needs no value."""
    import numeric

    options.check_plot(plot)
    model = options.load(path, settings)
    price = _default_price(model) if price is None else price
    result = numeric.prices(
        model,
        precision,
        progress=True,
        price=price,
        between=between,
        discount=discount,
        discount_factor=discount_factor,
    )
    if plot is not None:
        numeric.save_figure(plot, partial(numeric.plot_wake_prices, result), partial(numeric.plot_gain, result))
    options.show(result, as_json)


def _default_price(model: "DataCenter | Model") -> str:
    from symbolic import Model
    from symbolic._api import symbols_of

    # A model's r is not the paper's R, though a name may otherwise be typed in either case.
    if isinstance(model, Model) and all(symbol.name != "R" for symbol in symbols_of(model)):
        raise click.UsageError("this model has no R: name a parameter of its rewards with --price NAME")
    return "R"


@commands.command()
@options.scenario
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="START:STOP:COUNT, the same with :log, or a list: 1,2,5.",
)
@click.option("--table", metavar="FILE", help="A CSV file with one scenario a row.")
@click.option("--column", "columns", multiple=True, metavar="NAME=HEADER", help="This column is that parameter.")
@click.option("--scale", multiple=True, metavar="NAME=FACTOR", help="Multiply its column, exactly: C1=1/1000.")
@click.option("--missing", default="error", metavar="skip", help="Keep a row that lacks a value, with empty results.")
@click.option("--encoding", metavar="NAME", help="The table's code page, such as cp1251.")
@click.option("--policy", default="optimal", metavar="P", help=f"{options.POLICIES} Default: optimal.")
@click.option(
    "--quantity",
    "--quantities",
    "quantities",
    multiple=True,
    metavar="Q",
    help="Keys of evaluate, measures, events, or margins. Default: the means.",
)
@options.numbers
@click.option("--out", metavar="FILE", help="Save as .csv or .json with every digit, or as a table in .tex.")
@options.standalone
@options.width
@click.option(
    "--digits", type=click.IntRange(1), metavar="N", help="Significant digits in .tex. Default: 6 for doubles."
)
@options.plot
@click.option("--jobs", type=int, help="Processes to use. Default: every core, once the sweep proves long.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@options.discount
@options.discount_factor
@options.until
def sweep(
    path: str | None,
    settings: Settings,
    vary: Settings,
    table: str | None,
    columns: Settings,
    scale: Settings,
    missing: str,
    encoding: str | None,
    policy: str,
    quantities: Settings,
    precision: str,
    as_json: bool,
    out: str | None,
    standalone: bool,
    width: str | None,
    digits: int | None,
    plot: str | None,
    jobs: int | None,
    scheduler: str | None,
    discount: str | None,
    discount_factor: str | None,
    until: str | None,
) -> None:
    """Evaluate over a grid of parameters, or over the rows of a table."""
    import numeric
    from numeric._sweep import check_format
    from symbolic._files import check_not_an_input

    grid = options.by_name("--vary", vary)
    if width is not None and not str(out).lower().endswith(".tex"):
        raise click.UsageError("--width goes with --out FILE.tex")
    if digits is not None and not str(out).lower().endswith(".tex"):
        raise click.UsageError("--digits goes with --out FILE.tex; for more digits in the results, use --precision")
    if out is not None:
        check_not_an_input(check_format(out), path, table, options.policy_file(policy))
    options.check_plot(plot)
    if plot is not None and sum("," in values or ":" in values for values in grid.values()) + bool(table) > 2:
        raise click.UsageError("--plot shows one swept name or two, and a table counts as one")
    names = [name for listed in quantities for name in listed.split(",")] or None
    model = options.load(path, settings)
    result = numeric.sweep(
        model,
        grid,
        options.read_policy(policy),
        names,
        precision,
        table=table,
        columns=options.by_name("--column", columns),
        scale=options.by_name("--scale", scale),
        missing=missing,
        encoding=encoding,
        jobs=jobs,
        scheduler=scheduler,
        progress=True,
        discount=discount,
        discount_factor=discount_factor,
        until=until,
    )
    if out is not None:
        result.save(out, standalone, width, digits)
    options.show(result, as_json)
    if plot is not None:
        numeric.save_figure(plot, partial(numeric.plot_sweep, result))


@commands.command()
@options.scenario
@click.option("--claim", "claims", multiple=True, metavar="ID", help="Only these claims.")
@click.option("--list", "listing", is_flag=True, help="Print the claims and check none.")
@click.option("--seed", default=0, help="For the search, and for sampled policies. Default: 0.")
@click.option("--precision", metavar="P", help="exact (the default, where it can be), or digits in ball arithmetic.")
@click.option("--format", "format_", type=click.Choice(["text", "json", "latex"], case_sensitive=False))
@click.option("--json", "as_json", is_flag=True, help="The same as --format json.")
@options.standalone
@options.width
def verify(
    path: str | None,
    settings: Settings,
    claims: Settings,
    listing: bool,
    seed: int,
    precision: str | None,
    format_: str | None,
    as_json: bool,
    standalone: bool,
    width: str | None,
) -> int:
    """Hold each kind of answer against a direct solve; and for the data centre, try each claim of the paper."""
    import numeric

    formats = {format_, "json" if as_json else None, "latex" if standalone or width else None} - {None}
    if len(formats) > 1:
        raise click.UsageError("give one format: text, json or latex")
    if listing:
        click.echo("\n".join(f"{claim.id}: {claim.statement}" for claim in numeric.CLAIMS))
        return 0
    model = options.load(path, settings) if path is not None or settings else None
    result = numeric.verify(model, claims or None, precision, seed, progress=True)
    if "latex" in formats:
        click.echo(result.latex(standalone, width), nl=False)
    else:
        options.show(result, "json" in formats)
    return 0 if result.passed else 1


@commands.command()
@options.scenario
@click.option("--out", required=True, metavar="FILE.tex", help="The document. Its figures go beside it.")
@click.option(
    "--policy",
    default="optimal",
    metavar="P",
    help=f"For its numbers. {options.POLICIES} Default: optimal.",
)
@options.numbers
@click.option("--price", metavar="NAME", help="The price to walk along. Default: R.")
@click.option("--title", metavar="TEXT", help="Default: the model's own.")
def report(
    path: str | None,
    settings: Settings,
    out: str,
    policy: str,
    precision: str,
    as_json: bool,
    price: str | None,
    title: str | None,
) -> None:
    """Write one LaTeX document with the diagram, formulas, numbers, optimum, prices, figures and verdicts."""
    import numeric

    model = options.load(path, settings)
    chosen = options.read_policy(policy)
    options.show(numeric.report(model, out, chosen, precision, progress=True, price=price, title=title), as_json)
