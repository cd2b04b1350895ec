"""One drawn model with all that is asked of it. It is kept as Python text, so that a failure can be pasted."""

import functools
from dataclasses import dataclass, field, replace

from declared import Declared, call_text, holds_in, policy_from, value_of, written
from symbolic._printing import python_name

PREAMBLE = """\
from dataclasses import replace
from fractions import Fraction
import numpy
from sympy import *
from numeric import *
from numeric._arithmetic import AS_IF_HUGE, AS_IF_LARGE, AS_IF_SMALL, USUAL, forced
from symbolic import *
k, j, s, a, u, K = symbols("k j s a u K", integer=True)
lam, mu, nu, h = symbols("lam mu nu h", positive=True)
d, R = symbols("d R", real=True)
"""
NAMES = {}
exec(PREAMBLE, NAMES)

FAR_LEVEL = 24
"""How far into a tail the results are read."""
_CUTS = (110, 220, 440)


def name_of(symbol):
    return python_name(symbol.name)


@functools.lru_cache(maxsize=4)
def _made(source):
    return eval(source, NAMES)


@dataclass(frozen=True, eq=False)
class Case:
    family: str  # "model", "chain", "birth-death" or "centre"
    source: str  # what makes the subject, with its parameters open
    declared: Declared  # the same for the oracle
    values: dict  # of the parameters
    grid: dict  # other values of some of them
    policy: object = None  # as the packages take it
    rule: object = field(default_factory=dict)  # the same as an expression for each decision, or as a list of choices
    until: object = None  # a condition, or the name of a measure that is one
    event: str | None = None  # the name of one to stop at
    may_be_irrational: bool = False
    following: dict = field(default_factory=dict)  # parameters whose values are expressions in the others
    only_rows: tuple = ()  # if the oracle's stand-ins for infinite prices and tiny steps do not suit it
    named_policies: dict = field(default_factory=dict)

    def at(self, point):
        return replace(self, values=self.values | point)

    def script(self, leaving=()):
        """Return Python that makes `model`, with these parameters left open."""
        return f"{PREAMBLE}model = {self.source}{self._giving_values(leaving)}\n"

    def run(self, call, leaving=()):
        subject = eval("subject" + self._giving_values(leaving), NAMES, {"subject": _made(self.source)})
        return eval(call, NAMES, {"model": subject})

    @functools.cached_property
    def result_of(self):
        """The same as `run`, but each call is made only once."""
        return functools.cache(self.run)

    def _giving_values(self, leaving):
        given = {name_of(symbol): value for symbol, value in self.values.items() if symbol not in leaving}
        return call_text(".replace" if self.family == "centre" else ".subs", (), given) if given else ""

    def symbol(self, name):
        return next((symbol for symbol in self.values if name_of(symbol) == name), None)

    @functools.cached_property
    def unbounded(self):
        """The place of the variable that has no bound, or None."""
        return self.declared.unbounded(self.values)

    @functools.cached_property
    def table(self):
        return self.tabulated()

    def tabulated(self, cut=None):
        followers = {symbol: value_of(expression, self.values) for symbol, expression in self.following.items()}
        return self.declared.table(followers | self.values, cut)

    @property
    def states(self):
        """As most results name them. The centre's table counts the jobs of both groups together."""
        if self.family != "centre":
            return tuple(self.table.states)
        n = int(self.values[self.symbol("n")])
        return tuple((min(jobs, n), max(jobs - n, 0)) for (jobs,) in self.table.states)

    def choices_in(self, table):
        return self.rule if isinstance(self.rule, list) else policy_from(self.rule, table)

    @functools.cached_property
    def chain(self):
        return self.table.under(self.choices_in(self.table))

    @functools.cached_property
    def stopped(self):
        return holds_in(self.declared.measures[self.until] if isinstance(self.until, str) else self.until, self.table)

    def long_cut(self, choices_in, far=FAR_LEVEL):
        """Return a table, a policy and its chain, so long that the cut does not show; or None if it is unstable."""
        for cut in (length + far - FAR_LEVEL for length in _CUTS):
            table = self.tabulated(cut)
            policy = choices_in(table)
            chain = table.under(policy)
            weights = dict.fromkeys((far, cut), 0)
            for state, chance in zip(table.states, chain.stationary, strict=True):
                if state[self.unbounded] in weights:
                    weights[state[self.unbounded]] += chance
            if weights[cut] * 10**25 <= weights[far]:
                return table, policy, chain
            if weights[cut] * 2 > weights[far]:
                return None
        raise AssertionError("the oracle needs a lighter load")

    @functools.cached_property
    def given_cut(self):
        return self.long_cut(self.choices_in)

    def text_of(self, name):
        return written(getattr(self, name))
