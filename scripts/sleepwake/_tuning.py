"""The commands `tune` and `improve`."""

import click

from . import _options as options

Settings = tuple[str, ...]


@click.command()
@options.scenario
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=VALUES",
    help="Whole numbers, as 1..8; a list, as 1,2,5; START:STOP:COUNT; or a real range to search, as LOW:HIGH.",
)
@click.option(
    "--policy", default="optimal", metavar="P", help=f"{options.POLICIES} It may have names to vary. Default: optimal."
)
@options.minimize
@options.maximize
@options.at_most
@options.at_least
@options.numbers
@click.option("--jobs", type=int, help="Processes to use. Default: every core, once the work proves long.")
def tune(
    path: str | None,
    settings: Settings,
    vary: Settings,
    policy: str,
    minimize: str | None,
    maximize: str | None,
    at_most: Settings,
    at_least: Settings,
    precision: str,
    as_json: bool,
    jobs: int | None,
) -> None:
    """The best values of some parameters, such as the thresholds of a policy."""
    import numeric

    tuned = numeric.tune(
        options.load(path, settings),
        options.by_name("--vary", vary),
        options.read_policy(policy),
        precision,
        minimize=minimize,
        maximize=maximize,
        jobs=jobs,
        progress=True,
        **options.limits(at_most, at_least),
    )
    options.show(tuned, as_json)


@click.command()
@options.scenario
@click.option("--policy", required=True, metavar="P", help=options.POLICIES)
@options.numbers
def improve(path: str | None, settings: Settings, policy: str, precision: str, as_json: bool) -> None:
    """The policy after one greedy step from a given one, with its numbers."""
    import numeric

    options.show(numeric.improve(options.load(path, settings), options.read_policy(policy), precision), as_json)
