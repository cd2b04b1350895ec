"""`help()` and an editor tell a user what each public name takes and gives."""

import doctest
import inspect
import re
import typing

import matplotlib.pyplot as plt
import pytest

import numeric
import symbolic

PUBLIC = {
    name: getattr(package, name)
    for package in (symbolic, symbolic.models, symbolic.terms, numeric)
    for name in package.__all__
}
DOCUMENTED = [name for name, value in PUBLIC.items() if inspect.isfunction(value) or inspect.isclass(value)]


def functions_of(value):
    if inspect.isfunction(value):
        return [value, *typing.get_overloads(value)]
    members = (
        member for name, member in inspect.getmembers(value) if name[0] != "_" or name in ("__init__", "__call__")
    )
    plain = (getattr(member, "fget", getattr(member, "func", member)) for member in members)
    return [each for each in plain if inspect.isfunction(each) and each.__module__.startswith(("symbolic", "numeric"))]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_the_examples_run(name, in_a_checkout):
    own, *others = doctest.DocTestFinder(exclude_empty=False).find(PUBLIC[name], name, globs={})
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert own.examples
    assert sum(runner.run(test).failed for test in (own, *others)) == 0
    plt.close("all")


@pytest.mark.parametrize("name", DOCUMENTED)
def test_arguments_and_results_are_described_and_typed(name):
    value = PUBLIC[name]
    fields = inspect.get_annotations(value)
    assert [key for key in fields if key[0] != "_" and key != "return" and key not in value.__doc__] == []
    assert inspect.isclass(value) or "Returns:" in value.__doc__
    signatures = [str(fields), *(str(inspect.signature(function)) for function in functions_of(value))]
    # NumPy spells the shape of any array with Any.
    assert [
        text for text in signatures if re.search(r"\bAny\b", re.sub(r"ndarray\[(tuple\[)?typing.Any", "", text))
    ] == []
