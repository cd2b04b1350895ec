"""The data centre of Ma, Xia and Li."""

import itertools
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import sympy

from symbolic._api import Model
from symbolic._diagram import Diagram
from symbolic._files import FilePath
from symbolic._formula import Formula, Workspace, read_for, retitle
from symbolic._input import ByName, Scalar, StandIns, as_expression, choose, in_declared_symbols, named_values, quote
from symbolic._interchange import save_scenario
from symbolic._mdp import SolvedPolicy, solved_policy_in
from symbolic._printing import find_symbol

from . import model
from .assignment import CenterValues
from .center_diagram import center_diagram
from .center_states import pairs_by_level
from .controlled import ControlledChain
from .parameters import CENTER_PARAMETERS, PARAMETERS, broken_assumptions, warn_of_assumptions
from .policy import OpenPolicy, PolicyLike, read_policy, threshold
from .variant_values import paper_model


class DataCenter:
    """n servers that always work, and m that may sleep.

    Args:
        values: A mapping of names to values, in place of keywords or beside them.
        named: Any of n, m, lam, mu1, mu2, P1W, P2W, P2S, C1, C21, C22, C3, C4 and R. Each is a number or a
            SymPy expression, which may use the others. The rest stay symbols.

    Example:
        >>> from symbolic import DataCenter
        >>> center = DataCenter(n=1, m=2, mu2="1/2")
        >>> center.c()
        c = R - 2·(P2W - P2S)·C1
        >>> center.under("threshold:2").policy
        (0, 2)
    """

    def __init__(self, *values: ByName, **named: Scalar) -> None:
        self._assignment = CenterValues(CENTER_PARAMETERS.read_all(named_values(values, named)), {})
        warn_of_assumptions(broken_assumptions(self._assignment.values))

    @property
    def parameters(self) -> Mapping[str, sympy.Expr]:
        """The value of each of the fourteen parameters: its symbol, where it has no other."""
        return MappingProxyType(self._assignment.in_own_symbols)

    def __getattr__(self, name: str) -> sympy.Expr:
        """`center.lam` is `center.parameters["lam"]`."""
        if name not in PARAMETERS:
            raise AttributeError(f"'DataCenter' object has no attribute {name!r}")
        return self.parameters[name]

    def __setattr__(self, name: str, value: object) -> None:
        if name in PARAMETERS:
            raise AttributeError(f"a DataCenter does not change: use center.replace({name}=...)")
        super().__setattr__(name, value)

    def replace(self, *values: ByName, **named: Scalar) -> "DataCenter":
        """A copy with new values for parameters, or for symbols that their expressions use."""
        known = {symbol for value in self._assignment.written.values() for symbol in value.free_symbols}
        new = [(find_symbol(name, known, PARAMETERS), value) for name, value in named_values(values, named)]
        own = {
            symbol: as_expression(read_for(symbol, value))
            for symbol, value in new
            if symbol not in CENTER_PARAMETERS.keywords
        }
        changed = CENTER_PARAMETERS.read_all(
            (symbol, value) for symbol, value in new if symbol in CENTER_PARAMETERS.keywords
        )
        kept = {name: value.xreplace(own) for name, value in self._assignment.written.items()}
        stand_ins = self._assignment.stand_ins.items()
        center = unwarned_center(
            kept | changed, {key: own for key, own in stand_ins if CENTER_PARAMETERS.keywords[key] not in changed}
        )
        warn_of_assumptions(broken_assumptions(center._assignment.values))
        return center

    def states(self) -> list[tuple[int, int]]:
        """The states (i, j), by level."""
        return pairs_by_level(self._assignment)

    def policies(self) -> Iterator[tuple[int, ...]]:
        """Each of the (m + 1)^m policies in turn."""
        m = self._assignment.size("m")
        return itertools.product(range(m + 1), repeat=m)

    def under(self, policy: PolicyLike) -> ControlledChain["DataCenter"]:
        """The chain under "on", "off", "threshold:3", "window:2-5", "symbolic" or a list of the m decisions.

        A word for a number, as in "threshold:theta", makes it a symbol. A result of `numeric` stands for its policy.
        """
        solved = solved_policy_in(policy, ("i", "j"))
        if solved is not None:
            policy = _decisions_in(solved, self)
        return ControlledChain(
            self, read_policy(in_declared_symbols(policy, self._assignment.stand_ins), self._assignment.values["m"])
        )

    def threshold(self, theta: Scalar = "theta") -> ControlledChain["DataCenter"]:
        """The chain that sleeps below j = θ and serves from there on. θ is 1 … m + 1, or a symbol."""
        return ControlledChain(
            self, threshold(in_declared_symbols(theta, self._assignment.stand_ins), self._assignment.values["m"])
        )

    def diagram(self, policy: PolicyLike | None = None) -> Diagram:
        """The transition diagram under a policy, or with the decisions d(n,j). Sizes may be symbols."""
        if policy is None:
            return center_diagram(self.model(), self._assignment, OpenPolicy())
        return self.under(policy).diagram()

    def model(self) -> Model:
        """The same centre as a Model, whose state is the number of jobs, with the policies "on" and "off"."""
        return paper_model(self._assignment.as_written_in_own_symbols())

    def save(self, path: FilePath) -> None:
        """Write a scenario file, from which `numeric.load` gives an equal centre.

        >>> import numeric
        >>> from symbolic import DataCenter
        >>> DataCenter(n=1, lam="1/3").save("centre.toml")
        >>> numeric.load("centre.toml")
        DataCenter(n=1, lam=1/3)
        """
        save_scenario(
            path, "paper", {name: self.parameters[name] for name in PARAMETERS if name in self._assignment.written}
        )

    def c(self) -> Formula:
        """The price, less the energy cost of serving one job in Group 2."""
        return Workspace(self._assignment.domain).scalar("c", "c", model.c(self._assignment.values))

    def optimal_profit(self, price: str = "high") -> Formula:
        """Theorem 6: the optimal profit at a "high" price, R ≥ R_H, or at a "low" one, R ≤ R_L."""
        policy = "on" if choose("price", price, "high", "low") == "high" else "off"
        return retitle(self.under(policy).profit(), r"\eta^{\boldsymbol{d}^{\ast}}", "optimal_profit")

    def threshold_profit(self, theta: Scalar = "theta") -> Formula:
        """The profit of the threshold policy θ."""
        name = r"\eta^{\boldsymbol{d}_{\theta}}"
        return retitle(self.threshold(theta).profit(), name, "threshold_profit")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DataCenter) and self._assignment.values == other._assignment.values

    def __hash__(self) -> int:
        return hash(tuple(self._assignment.values.values()))

    def __repr__(self) -> str:
        given = (f"{name}={quote(self.parameters[name])}" for name in PARAMETERS if name in self._assignment.written)
        return f"DataCenter({', '.join(given)})"


def _decisions_in(solved: SolvedPolicy, center: DataCenter) -> list[Any]:
    """Return the decisions of Group 2 in a result of a centre, or of its Model."""
    states = solved.states
    if states is None:
        in_group_2 = solved.choices
    elif (solved.variables, solved.decisions, solved.unbounded) == (("k",), ("d",), None):
        if list(states) != [(level,) for level in range(len(center.states()))]:
            raise solved.of_another_model(f"it has {len(states):,} states, and this has {len(center.states()):,}")
        in_group_2 = solved.choices[int(center.n) + 1 :]
    elif (solved.variables, solved.decisions) == (("i", "j"), ("d",)) and len({i for i, j in states if j}) == 1:
        in_group_2 = [choice for (_, j), choice in zip(states, solved.choices, strict=True) if j]
    else:
        raise solved.of_another_model("it does not have the states and the decision of a DataCenter")
    return [decision for choice in in_group_2 for decision in choice]


def assignment_of(center: DataCenter) -> CenterValues:
    return center._assignment


def unwarned_center(values: Mapping[str, object], stand_ins: StandIns | None = None) -> DataCenter:
    """For values that are not the user's, or of which the user has been warned."""
    center = DataCenter()
    center._assignment = CenterValues(CENTER_PARAMETERS.read_all(values.items()), stand_ins or {})
    return center
