"""The section of a report that has formulas: the generator, the condition for stability, and the means.

Each is there only if it is short enough to be read.
"""

import contextlib
import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import sympy

from numeric._results import ModelEvaluation, ModelOptimum
from symbolic._api import Chain, Model, bound_model_of, is_unbounded, with_symbols_for
from symbolic._data_center import AnyPolicy
from symbolic._formula import Formula, joint_printout, within_time
from symbolic._input import InputError
from symbolic._printing import PaperPrinter, as_latex, latex_name, latex_width, read_width

from .report_model import earns_something, is_from_arrays, with_symbolic_rates
from .typesetting import WIDTH, in_a_list, in_one_display

_MOST_STATES_IN_A_MATRIX = 8
_MOST_STATES_IN_BLOCKS = 500
_MOST_PHASES, _MOST_BLOCKS = 5, 7  # that differ
_MOST_STATES_IN_A_FORMULA = 16
_MOST_MEANS, _MOST_LINES = 3, 6
_SHARE_OF_THE_TIME = 0.15  # of a derivation's limit, for each formula
_LINE = 38.0  # em

Derived = TypeVar("Derived")


def formula_section(model: Model, policy: AnyPolicy, evaluation: ModelEvaluation) -> Iterator[str]:
    """`policy` is the one that was given, if any."""
    in_symbols = with_symbolic_rates(model)
    if not in_symbols.parameters or is_from_arrays(model):
        return
    try:
        chain = in_symbols.under(evaluation if policy is None else policy)  # type: ignore[arg-type]
    except InputError:
        return
    generator = "".join(_unless_refused(functools.partial(_generator, chain, model, evaluation)))
    means = _means(model, policy, chain, evaluation)
    for condition in re.findall(r"provided that\n(\\begin\{align\*\}.*?\\end\{align\*\})", means, re.DOTALL):
        if re.sub(r"[&\s]", "", condition) in re.sub(r"[&\s]", "", generator):  # that for stability, once more
            means = means.replace(f"provided that\n{condition}", "")
    if (generator or means) and evaluation.decisions:
        which = "that is optimal at the values above" if isinstance(evaluation, ModelOptimum) else "above"
        yield f"Here the policy is the one {which}, and the parameters may have other values. "
    yield generator + means


def _unless_refused(derive: Callable[[], Derived | None]) -> list[Derived]:
    with contextlib.suppress(InputError):
        derived = within_time(derive, share=_SHARE_OF_THE_TIME)
        return [] if derived is None else [derived]
    return []


def _generator(chain: Chain, model: Model, evaluation: ModelEvaluation) -> str:
    if is_unbounded(chain):
        conditions = chain.stability()
        return (
            f"The chain is stable if{conditions.latex(width=WIDTH)}"
            if len(conditions)
            else "The chain is always stable. "
        )
    if len(evaluation.states) <= _MOST_STATES_IN_A_MATRIX:
        whole = (chain.transition_matrix() if model.discrete else chain.generator()).expanded()
        matrix = _matrix(whole)
        if matrix is not None:
            name, letter = ("transition matrix", "P") if model.discrete else ("generator", "B")
            return f"With the states in their order, the {name} is\n\\[\\mathbf{{{letter}}} = {matrix}.\\]\n"
    has_blocks = (
        len(evaluation.variables) > 1 and len(evaluation.states) <= _MOST_STATES_IN_BLOCKS and not model.discrete
    )
    return _blocks(chain, evaluation.variables) if has_blocks else ""


def _matrix(matrix: sympy.MatrixBase, room: float = _LINE) -> str | None:
    """Return a matrix as LaTeX, if it fits."""
    rows = [list(map(PaperPrinter().alone, row)) for row in matrix.tolist()]
    if sum(1 + max(map(latex_width, column)) for column in zip(*rows, strict=True)) > room - 2:
        return None
    return "\\begin{pmatrix}" + " \\\\ ".join(" & ".join(row) for row in rows) + "\\end{pmatrix}"


def _blocks(chain: Chain, variables: Sequence[str]) -> str:
    """Return the blocks of the generator, with each run of equal ones once; or nothing, if few are equal."""
    blocks = chain.blocks()
    if max(map(len, blocks.levels)) > _MOST_PHASES:
        return ""
    level = next(
        (
            name
            for place, name in enumerate(variables)
            if all(state[place] == at for at, states in enumerate(blocks.levels) for state in states)
        ),
        None,
    )
    rows = []
    for letter, first, formulas in (("A", 0, blocks.up), ("L", 0, blocks.local), ("D", 1, blocks.down)):
        numbered = enumerate((formula.expanded() for formula in formulas), first)
        for matrix, run in itertools.groupby(numbered, key=lambda pair: pair[1]):
            names = [rf"\mathbf{{{letter}}}_{{{at}}}" for at, _ in run]
            rows.append(
                (" = ".join(names if len(names) < 3 else [names[0], r"\dots", names[-1]]), _matrix(matrix, _LINE - 8))
            )
    if level is None or len(rows) > _MOST_BLOCKS or any(matrix is None for _, matrix in rows):
        return ""
    k, equations = latex_name(level), ", \\\\\n".join(f"{names} &= {matrix}" for names, matrix in rows)
    return (
        f"The generator is block tridiagonal in ${k}$. The block $\\mathbf{{A}}_{{{k}}}$ leads one level up, "
        f"$\\mathbf{{L}}_{{{k}}}$ stays within the level, and $\\mathbf{{D}}_{{{k}}}$ leads one down:\n"
        f"{{\\allowdisplaybreaks\\begin{{align*}}\n{equations}.\n\\end{{align*}}}}"
    )


def _means(model: Model, policy: AnyPolicy, chain: Chain, evaluation: ModelEvaluation) -> str:
    """A chain of one variable may have its formulas at any size. Any other must be small, or have no bound."""
    names: list[str | None] = [*[None] * earns_something(model), *evaluation.means]
    ways: list[tuple[Callable[[], Chain], Callable[[Formula], Formula], str]] = []
    sizes = bound_model_of(model).declaration.sizes
    if sizes and len(evaluation.variables) == 1 and (policy is not None or not evaluation.decisions):
        general = functools.cache(lambda: with_symbols_for(model, model.values).under(policy))  # type: ignore[arg-type]
        ways.append((general, Formula.closed_form, "At any size, and in the long run,"))
    fixed = [symbol for symbol in model.values if symbol not in with_symbolic_rates(model).parameters]
    values = in_a_list([f"${latex_name(symbol.name)} = {sympy.latex(model.values[symbol])}$" for symbol in fixed])
    lead = f"For {values}, and in the long run," if fixed else "In the long run,"
    if is_unbounded(chain):
        ways.append((lambda: chain, _without_definitions, lead))
    elif len(evaluation.states) <= _MOST_STATES_IN_A_FORMULA:
        ways.append((lambda: chain, Formula.factor, lead))
    for subject, tidy, lead in ways:
        formulas: list[Formula] = []
        for name in names[:_MOST_MEANS]:
            short = _unless_refused(functools.partial(_short_mean, subject, name, tidy))
            if not short:
                break
            formulas += [formula for formula in short if formula.parameters]
        if formulas:
            return f"{lead}{in_one_display(as_latex(joint_printout('formulas', formulas), read_width(WIDTH)))}"
    return ""


def _without_definitions(formula: Formula) -> Formula:
    return formula.closed_form() if formula.definitions else formula


def _short_mean(chain: Callable[[], Chain], name: str | None, tidy: Callable[[Formula], Formula]) -> Formula | None:
    formula = tidy(chain().profit() if name is None else chain().mean(name))
    latex = formula.latex(width=WIDTH)
    lines = latex.count("\\\\\n") + latex.count(r"\begin{align*}")
    return formula if lines <= _MOST_LINES and r"\begin{array}" not in latex else None
