"""What the methods of the data centre's chain should give at numbers, from the reference chain alone."""

from collections.abc import Callable, Mapping
from typing import Any

from flint import fmpq

from numeric._verify import ChainAnswers, Column, flatten, quotient
from symbolic._api import Chain, Model, parameter_of, policy_for
from symbolic._data_center import ControlledChain, in_the_jobs, level_of
from symbolic._mdp import Policy

from .printed import printed_c


def answers_for(chain: Chain) -> type[ChainAnswers]:
    """Return the class that has the answers of a chain's methods."""
    return _CenterAnswers if isinstance(chain, ControlledChain) else ChainAnswers


class _CenterAnswers(ChainAnswers):
    """The data centre's own methods. Its states are pairs, and a j counts the jobs in Group 2."""

    @staticmethod
    def declared_as(chain: Any) -> tuple[Model, None]:
        """The policy is left out, since it is a list only once the sizes are numbers."""
        return chain.center.model(), None

    @staticmethod
    def as_a_model(chain: Any) -> tuple[Model, Policy]:
        model = chain.center.model()
        return model, policy_for(model, [0] * (int(chain.center.n) + 1) + list(chain.policy))

    def power(self) -> fmpq:
        return self.mean("power")

    def servers_on(self) -> fmpq:
        return self.mean("servers_on")

    def A(self) -> list[fmpq]:
        at_zero, at_one = (answers.rewards() for answers in self._at_two_prices("R"))
        return [one - zero for zero, one in zip(at_zero, at_one, strict=True)]

    def B(self) -> list[fmpq]:
        return [-reward for reward in self._at_two_prices("R")[0].rewards()]

    def D(self) -> fmpq:
        return self._mean(self.A())

    def F(self) -> fmpq:
        return self._mean(self.B())

    def W(self, j: Any = None, form: str = "") -> Any:
        return self._from_level_n(self.A(), j)

    def V(self, j: Any = None, form: str = "") -> Any:
        return self._from_level_n(self.B(), j)

    def margin(self, j: Any = None, form: str = "") -> Any:
        p = {name: self._model.value(value) for name, value in self._asked.center.parameters.items()}
        price = self._model.value(parameter_of(self._declared, "R"))
        c, g = printed_c(p, price), self._bias(self._chain.rewards)
        return self._across_cuts(lambda place: g[place - 1] - g[place] + c, j)

    def critical_price(self, j: Any = None, form: Any = "", price: Any = "R", choice: Any = None) -> Any:  # type: ignore[override]
        choice = choice if isinstance(form, str) else form
        if choice is not None:
            return super().critical_price(j, choice, price)
        at_zero, at_one = (flatten(answers.margin(j)) for answers in self._at_two_prices("R"))  # type: ignore[attr-defined]
        prices = [quotient(zero, zero - one) for zero, one in zip(at_zero, at_one, strict=True)]
        return prices if j is None else prices[0]

    @property
    def _n(self) -> int:
        return int(self._asked.center.n)

    def _from_level_n(self, rewards: Column, j: Any) -> Any:
        g = self._bias(rewards)
        values = [value - g[0] for value in g]
        return values[self._n :] if j is None else values[self._place(self._n + j)]

    def _across_cuts(self, value_at: Callable[[int], fmpq], state: Any) -> Any:
        if state is None:
            return list(map(value_at, self._listed[self._n + 1 :]))
        return super()._across_cuts(value_at, state if isinstance(state, tuple | Mapping) else self._n + state)

    def _where(self, condition: Any) -> set[int]:
        return super()._where(in_the_jobs(condition, self._n))

    def _place(self, written: Any) -> int:
        return level_of(written, self._n, len(self._policy) - 1)
