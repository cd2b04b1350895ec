"""`verify` and `report`."""

from numeric._arithmetic import Precision, read_precision
from numeric._data_center import CenterLike
from numeric._documents import Report, report_path
from numeric._old_keywords import also_takes_center
from numeric._paper import SCENARIOS, answers_for, verify_the_center
from numeric._verify import Claims, EntryPoints, Over, Request, Verification, verify_a_formula
from symbolic._api import Model
from symbolic._data_center import PolicyLike
from symbolic._files import FilePath
from symbolic._formula import Formula, Inequalities
from symbolic._input import InputError, Name, quote
from symbolic._mdp import PolicyOfModel

from .calls import kind_of
from .entry_points import evaluate, frontier, law_at, optimize, prices, sensitivities
from .sweeping import sweep
from .tuning import improve, tune


@also_takes_center
def verify(
    model: CenterLike | Model | Formula | Inequalities | None = None,
    claims: Claims = None,
    precision: Precision | None = None,
    seed: int = 0,
    scenarios: int = SCENARIOS,
    progress: bool = False,
    *,
    over: Over | None = None,
) -> Verification:
    """Prove, confirm or refute claims.

    Args:
        model: A DataCenter or a Model to try them on; or a chain's formula, to compare with its model. Without one,
            it runs the proofs of the paper's claims, a search of random centres, and an audit of every question.
        claims: Each an id or a `Claim`. By default, all of `CLAIMS`; for a Model, that its answer to each question
            agrees with a direct solve; for a formula, that "subs", "lambdify" and "python" do.
        precision: A number of digits asks for balls. By default the arithmetic is exact where it can be.
        seed: For the search, and for sampled policies.
        scenarios: How many the search tries; for a formula, how many points.
        progress: Whether to show a bar in a terminal.
        over: The parameters to draw, each with the two ends of its range. A counterexample is shrunk within them.
            By default a Model's parameters without a value are drawn: sizes from 1 to 3, and the others up to 10.

    Returns:
        A `Verification`, with a `Verdict` on each claim. It has not `passed` if nothing could be checked.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.verify(center, "threshold-optimality").summary()
        'refuted: threshold-optimality'
    """
    entry_points = EntryPoints(evaluate, optimize, prices, law_at, sensitivities, sweep, frontier, tune, improve)
    request = Request(claims, precision, seed, progress, over, entry_points, scenarios=scenarios)
    if isinstance(model, Formula | Inequalities):
        return verify_a_formula(model, request, answers_for)
    return verify_the_center(None, request) if model is None else kind_of(model).verify(request)


@also_takes_center
def report(
    model: CenterLike | Model,
    path: FilePath,
    policy: PolicyLike | PolicyOfModel = "optimal",
    precision: Precision = "float",
    progress: bool = False,
    *,
    price: Name | None = None,
    title: str | None = None,
) -> Report:
    """Write one LaTeX document with the diagram, formulas, numbers, optimum, prices and figures of a scenario.

    For the paper's centre it has the verdicts on the paper's claims too.

    Args:
        model: A DataCenter or a Model with a number for every parameter, or a mapping of the paper's.
        path: The .tex file. Its figures go beside it.
        policy: The policy for its numbers, as for `evaluate`.
        precision: "float", a number of digits, or "exact".
        progress: Whether to show a bar in a terminal.
        price: The price to walk along. By default R, if the model has that price.
        title: As plain text. By default the model's own, or else one that says what kind of model it is.

    Returns:
        A `Report` of the files.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.report(center, "centre.tex").document.name
        'centre.tex'
    """
    if not isinstance(title, str | None):
        raise InputError(f"the title must be text, not {quote(title)}")
    kind = kind_of(model)
    return kind.report(
        report_path(path), kind.read_policy(policy), read_precision(precision), progress, price, title or ""
    )
