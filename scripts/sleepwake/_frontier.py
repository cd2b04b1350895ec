"""The command `frontier`."""

from functools import partial

import click

from . import _options as options


class _TakesNegatedMeans(click.Command):
    """A word such as -profit is a mean, and no cluster of short flags."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        takes_a_value = {flag for option in self.params if not getattr(option, "is_flag", True) for flag in option.opts}
        marked = [
            f" {word}"
            if word[:1] == "-" and word[1:2] != "-" and word != "-h" and before not in takes_a_value
            else word
            for before, word in zip(["", *words], words, strict=False)
        ]
        return super().parse_args(context, marked)


@click.command(cls=_TakesNegatedMeans)
@options.scenario
@click.argument("means", metavar="FIRST SECOND", nargs=-1)
@options.numbers
@options.plot
@click.option("--between", metavar="LOW:HIGH", help="A range for the first mean. A model without a bound needs it.")
def frontier(
    path: str | None,
    settings: tuple[str, ...],
    means: tuple[str, ...],
    precision: str,
    as_json: bool,
    plot: str | None,
    between: str | None,
) -> None:
    """The trade-off between two means, with the policy at each corner.

    FIRST and SECOND are each the profit, a measure, an event, an expression in the state, or a ratio such as the data
    centre's response_time. Low values are good, and -profit asks for a high profit.
    """
    import numeric

    if len(means) == 1 and path is not None and settings and not path.lower().endswith((".toml", ".json")):
        means = (path, *means)  # the parameters all come from --set
        path = None
    if len(means) != 2:
        raise click.UsageError("frontier takes two means, as in: sleepwake frontier server.toml jobs power")
    options.check_plot(plot)
    first, second = means
    result = numeric.frontier(options.load(path, settings), first, second, precision, between=between, progress=True)
    if plot is not None:
        numeric.save_figure(plot, partial(numeric.plot_frontier, result))
    options.show(result, as_json)
