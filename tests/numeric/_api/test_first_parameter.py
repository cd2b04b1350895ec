"""The first parameter is `model`, and programs that call it `center` keep working."""

import inspect
from fractions import Fraction

import pytest

import numeric
import oracle


@pytest.mark.parametrize("keyword", ["model", "center"])
def test_either_keyword_names_the_model(keyword):
    evaluation = numeric.evaluate(**{keyword: oracle.SMALL}, policy="on", precision="exact")
    assert evaluation.profit == Fraction(oracle.profit(oracle.SMALL, (1, 2, 3)))


@pytest.mark.parametrize(("placed", "named"), [([oracle.SMALL], {}), ([], {"model": oracle.SMALL})])
def test_the_model_cannot_be_given_twice(placed, named):
    with pytest.raises(numeric.InputError, match="optimize got its model twice"):
        numeric.optimize(*placed, **named, center=oracle.SMALL)


def test_help_shows_only_the_new_name():
    assert list(inspect.signature(numeric.optimize).parameters)[:2] == ["model", "precision"]
