"""What to tell someone who sweeps a decision or a variable as if it were a parameter."""

import itertools
from collections.abc import Iterator

import sympy

from numeric._solver_choice import problem_of
from symbolic._api import Model, bound_model_of
from symbolic._input import InputError
from symbolic._mdp import Declaration, as_notation
from symbolic._printing import by_position, python_name, visible

_SWEPT = (1, 2)  # the values of the new parameter in the example


def advice_on(model: Model, symbol: sympy.Symbol) -> str:
    """Return the line that refuses a decision or a variable, and says what to do."""
    declaration = bound_model_of(model).declaration
    return _on_a_decision(model, symbol) if symbol in declaration.decisions else _on_a_variable(declaration, symbol)


def _on_a_decision(model: Model, decision: sympy.Symbol) -> str:
    declaration = bound_model_of(model).declaration
    taken = {symbol.name for symbol in (*declaration.parameters, *declaration.states, *declaration.decisions)}
    taken |= {*declaration.labels.all_words, *declaration.measures, *declaration.event_rates}
    names = itertools.chain("xyz", (f"x{number}" for number in itertools.count(1)))
    x = sympy.Symbol(next(name for name in names if name not in taken))

    examples = list(_policies_in(x, declaration, decision))
    policy = next((policy for policy in examples if _is_stable(model, policy, x)), examples[0])
    text = "; ".join(
        f"{symbol.name}={as_notation(value, labels=declaration.labels, of=symbol.name)}"
        for symbol, value in policy.items()
    )
    return visible(
        f"{decision.name} is a decision, and no parameter: put a new parameter into the policy and sweep that, "
        f'as with the policy "{text}" and the values {", ".join(map(str, _SWEPT))} for {x}'
    )


def _policies_in(
    x: sympy.Symbol, declaration: Declaration, swept: sympy.Symbol
) -> Iterator[dict[sympy.Symbol, sympy.Expr]]:
    """Yield policies in which x chooses between the ends of a decision: everywhere, or by a threshold."""
    allowed = declaration.decisions[swept]
    first, second = allowed[0], allowed[-1]
    conditions = [sympy.Eq(x, _SWEPT[-1])]
    if (level := declaration.unbounded) is not None:
        conditions += [level >= x, level < x]
    for condition, end in itertools.product(conditions, (0, -1)):
        others = {decision: values[end] for decision, values in declaration.decisions.items()}
        yield others | {swept: sympy.Piecewise((second, condition), (first, True))}


def _is_stable(model: Model, policy: dict[sympy.Symbol, sympy.Expr], x: sympy.Symbol) -> bool:
    if bound_model_of(model).declaration.unbounded is None:
        return True
    try:
        for value in _SWEPT:
            problem_of(model, {decision: rule.subs(x, value) for decision, rule in policy.items()})
    except InputError:
        return False
    return True


def _on_a_variable(declaration: Declaration, variable: sympy.Symbol) -> str:
    in_its_range = sympy.Tuple(*declaration.states[variable]).free_symbols.intersection(declaration.parameters)
    sizes = " or ".join(python_name(size.name) for size in by_position(in_its_range))
    return visible(
        f"{variable.name} is a variable of the state, and no parameter: every point has all the states, "
        "so sweep a parameter and ask for a quantity by state, such as stationary or policy"
        + f"; to change the range of {variable.name}, sweep {sizes}"
        * bool(sizes)
    )
