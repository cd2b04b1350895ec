"""`sleepwake demo`: a tour on a built-in scenario."""

import click

_SCENARIO = {
    "n": 1,
    "m": 2,
    "lam": 2,
    "mu1": 1,
    "mu2": 1,
    "P1W": 3,
    "P2W": 4,
    "P2S": 1,
    "C1": 2,
    "C21": 1,
    "C22": 1,
    "C3": 5,
    "C4": 1,
    "R": 3,
}
_DIGITS = 50


@click.command()
@click.option(
    "--out",
    default="sleepwake-demo",
    metavar="DIR",
    help="Where to write the LaTeX. Default: sleepwake-demo.",
)
def demo(out: str) -> int:
    """Derive, evaluate, optimise and verify a small built-in scenario."""
    import numeric
    from numeric._arithmetic import brief
    from numeric._results import Block, Table, as_text
    from symbolic import DataCenter
    from symbolic._files import make_directory, write_text
    from symbolic._formula import joint_printout
    from symbolic._printing import as_document, as_latex

    folder = make_directory(out)
    center, general = DataCenter(_SCENARIO), DataCenter(n=_SCENARIO["n"], m=_SCENARIO["m"])
    chain = general.under("on")
    formulas = [chain.potentials(), chain.realization_factor(), general.c(), chain.critical_price()]
    rows = []
    for formula in formulas:
        for entry in list(formula) if formula.headline.is_Matrix else [formula]:
            name, _, headline = str(entry).splitlines()[0].partition(" = ")
            rows.append((name, headline, str(numeric.lambdify(entry, _DIGITS)(_SCENARIO))))
    evaluation = numeric.evaluate(center, "on", _DIGITS)
    potentials = [str(numeric.lambdify(g, _DIGITS)(_SCENARIO)) for g in formulas[0]]
    residual = numeric.poisson_residual(center.under("on"), evaluation.profit, potentials)
    optimum, verification = numeric.optimize(center, "exact"), numeric.verify(center)
    document = folder / "formulas.tex"
    write_text(document, as_document(as_latex(joint_printout("formulas", formulas))))
    blocks: list[Block] = [
        f"Scenario: {', '.join(f'{name}={value}' for name, value in _SCENARIO.items())}",
        f"The potentials g, G(n,j), c and the critical prices ℜ under the policy on, at {_DIGITS} digits:",
        Table((), [(f"{name} = {headline}", value) for name, headline, value in rows]),
        f"The profit η is {evaluation.profit}.\n"
        f"With these digits, the residual of the Poisson equation is {brief(residual, 2).lstrip('≈')}.",
        f"Optimal policy: {optimum.description}. It earns {optimum.profit}.\n"
        f"The best threshold, {optimum.best_threshold}, earns {optimum.threshold_profit}.",
        f"The paper's claims on this scenario (as-printed marks a misprint):\n{verification.summary()}",
        Table((), [(f"The formulas, with every named part defined, are in {document}",)]),
    ]
    click.echo(as_text(blocks))
    return 0 if verification.passed else 1
