"""The chain of a model with an unbounded variable. Each formula carries the condition for stability."""

import contextlib
import functools
from collections.abc import Callable, Iterable
from dataclasses import replace

import sympy

from symbolic._derive import OpenThreshold, TailConditions, level_symbol
from symbolic._formula import (
    Bound,
    Condition,
    Formula,
    Inequalities,
    as_formula,
    closed_form,
    form_of,
    retitled,
    with_values,
)
from symbolic._input import InputError, Name, Scalar
from symbolic._mdp import Condition as Measure
from symbolic._mdp import (
    InducedChain,
    RepeatingLevels,
    Rule,
    StateLike,
    TailBlocks,
    Unbounded,
    declared_names,
    mean_name,
    read_state,
)
from symbolic._printing import PaperPrinter, python_name

from .censored_chain import CensoredFormulas, has_a_root
from .chain import Chain
from .endless_line import EndlessLine
from .model_chains import ModelChain
from .small_thresholds import with_small_thresholds


class UnboundedChain(ModelChain):
    """With one variable its formulas are sums, in closed form. With phases, the tail is folded into a finite chain."""

    def __init__(self, source: InducedChain, whole: "UnboundedChain | None" = None) -> None:
        """It may be a part of a `whole` chain, whose symbols and names its formulas then know too."""
        super().__init__(source)
        self._symbols = frozenset(source.symbols)
        self._names = declared_names(source.instance.declaration)
        if whole is not None:
            self._symbols |= whole._symbols
            self._names |= whole._names

    def __repr__(self) -> str:
        return f"<QuasiBirthDeath of a model without a bound on {self._variable}>"

    @property
    def states(self) -> tuple[tuple[int, ...], ...]:
        """Those up to the level at which the tail starts."""
        return tuple(map(tuple, Unbounded(self._source).everywhere.states.tolist()))

    def stability(self) -> Inequalities:
        return self._with_only()._reached_tail.stability()

    def stationary(self, level: StateLike | None = None) -> Formula:
        """With one variable it is the entry at any level k. With phases it has those of `states`, or of any one."""
        if self._line is not None:
            return self._summed(self._line.stationary(level))
        if self._any_line is not None:
            line, conditions = self._any_line.recurrent_part()
            if line.has_deaths:
                return self._law_above(line, conditions, level)
        return _shortened(self._folded(level, only_reached=True).stationary(level))

    def potentials(self, normalization: str = "origin", form: str = "short", level: StateLike | None = None) -> Formula:
        if self._line is not None:
            return self._summed(self._line.potentials(normalization, form, level))
        return _shortened(self._folded(level).potentials(normalization, form, level))

    def realization_factor(
        self, j: StateLike | None = None, form: str = "short", *, to: StateLike | None = None
    ) -> Formula:
        if self._line is None:
            return _shortened(self._folded(j, to).realization_factor(j, form, to=to))
        if to is None:
            return self._summed(self._line.realization_factor(j, form))
        return retitled((self.potentials(level=to) - self.potentials(level=j)).closed_form(), "G", "realization_factor")

    def profit(self) -> Formula:
        return self._with_only(reward=True)._long_run(None, "profit", r"\eta", lambda chain: chain.profit())

    def mean(self, measure: Scalar | Measure) -> Formula:
        source, name = self._source.measured(measure)
        measured = UnboundedChain(source, self)._with_only(measure=name)
        expression = source.instance.declaration.measures[name]
        return measured._long_run(expression, python_name(name), mean_name(name), lambda chain: chain.mean(name))

    def xi(self) -> Formula:
        raise InputError(f"{self._variable} has no bound, so ξ has no last entry: divide stationary by its first")

    def b(self) -> Formula:
        first = None if self._line is not None else self.states[0]
        return retitled((1 / self.stationary(first or self._lowest)).closed_form(), "b", "b")

    def critical_price(self, state: StateLike, choice: StateLike, price: Name = "R") -> Formula:
        return _shortened(super().critical_price(state, choice, price))

    def advantage(self, state: StateLike, choice: StateLike) -> Formula:
        return _shortened(self._advantage(state, choice))

    def optimal_when(self) -> Inequalities:
        raise InputError(
            f"{self._variable} has no bound, so there is an inequality for each of its values: "
            "use advantage or critical_price, or numeric.optimize"
        )

    def blocking(self) -> Formula:
        if "blocking" not in self._source.instance.declaration.measures:
            raise InputError(f"{self._variable} has no bound, so there is no top level to block at")
        return self.mean("blocking")

    def throughput(self) -> Formula:
        k, declaration = self._variable, self._source.instance.declaration
        falls = (event.guarded(event.rate * sympy.Max(k - event.to.get(k, k), 0)) for event in declaration.events)
        return self._of_a_measure("throughput", sympy.Add(*falls))

    def mean_jobs(self) -> Formula:
        return self._of_a_measure("mean_jobs", self._variable)

    def response_time(self) -> Formula:
        return _shortened(super().response_time())

    def _of_a_measure(self, name: str, otherwise: sympy.Expr) -> Formula:
        has_it = name in self._source.instance.declaration.measures
        return self.mean(name) if has_it else retitled(self.mean(otherwise), mean_name(name), name)

    def _advantage(self, state: StateLike, choice: StateLike) -> Formula:
        self._with_decisions()
        if self._line is not None:
            return self._summed(self._line._advantage(state, choice))
        return self._folded(state, past=1)._advantage(state, choice)

    @property
    def _variable(self) -> sympy.Symbol:
        return self._source.instance.declaration.unbounded

    @property
    def _lowest(self) -> sympy.Expr:
        return self._source.instance.written_out.states[self._variable].low

    @functools.cached_property
    def _tail(self) -> TailConditions:
        source = self._source
        if not isinstance(source.policy, Rule) or source.instance.declaration.start:
            return self._conditions_of(Unbounded(source))
        tail = RepeatingLevels(source.instance)
        rows = [tail.under(phase, source.policy.values) for phase in tail.phases]
        for measure in tail.declaration.measures.values():
            tail.values_of(measure, rows)
        return TailConditions(tail, TailBlocks(tail.variable, tail.phases, rows), self._symbols, self._names)

    @functools.cached_property
    def _reached_tail(self) -> TailConditions:
        """The phases to which the policy leads from the start, if there is one. The long run needs no others."""
        has_a_start = bool(self._source.instance.declaration.start)
        return self._conditions_of(Unbounded(self._source, only_reached=True)) if has_a_start else self._tail

    @functools.cached_property
    def _any_line(self) -> EndlessLine | None:
        """The chain as one of births and deaths, if it is one. Some death rates may be 0."""
        source = self._source
        if len(source.variables) > 1 or not isinstance(source.policy, Rule) or source.instance.declaration.start:
            return None
        self._tail.blocks.require_stable()
        with contextlib.suppress(InputError):
            return EndlessLine(source, self._tail.tail)
        return None

    @functools.cached_property
    def _line(self) -> EndlessLine | None:
        """The same, if its death rates may all be positive."""
        return self._any_line if self._any_line is not None and self._any_line.has_deaths else None

    def _summed(self, formula: Formula, conditions: Iterable[Condition] = ()) -> Formula:
        form = form_of(formula)
        domain = form.domain.joined(self._tail.stable).requiring(conditions)
        return as_formula(closed_form(replace(form, levels=None, domain=domain)))

    def _law_above(self, line: EndlessLine, conditions: list[Condition], level: StateLike | None) -> Formula:
        """Return an entry of the stationary law, which is 0 below the recurrent part of the line."""
        value = self._value_at(level)
        k = value if value.is_Symbol else sympy.Symbol(self._variable.name, integer=True)
        form = form_of(self._summed(line.stationary(k), conditions))
        others = tuple(kept for kept in form.domain.conditions if not (isinstance(kept, Bound) and kept.value == k))
        domain = replace(form.domain, conditions=others).within(Bound("the level", k, self._lowest, sympy.oo))
        form = replace(form, headline=sympy.Piecewise((0, k < line.lowest), (form.headline, True)), domain=domain)
        name = rf"\pi_{{{PaperPrinter().doprint(value)}}}"
        return retitled(as_formula(form if value == k else with_values(form, [(k, value)])), name, "stationary")

    def _value_at(self, level: StateLike | None) -> sympy.Expr:
        """Return the value of the one variable. A word is a symbol, and by default it is k."""
        if level is None or (isinstance(level, str) and level.isidentifier()):
            return level_symbol(level or "k", self._lowest)
        return read_state("the state", level, [self._variable])[self._variable]

    def _folded(self, *states: StateLike | None, past: int = 0, only_reached: bool = False) -> CensoredFormulas:
        """Return the finite chain whose window has these states, and so many levels more."""
        symbols = self._source.instance.declaration.states
        levels = [read_state("the state", state, symbols)[self._variable] for state in states if state is not None]
        if not all(level.is_Integer for level in levels):
            raise InputError(f"with phases, {self._variable} must be a number here")
        up_to = int(max(levels)) + past if levels else None
        tail = self._reached_tail if only_reached else self._tail
        stable = tail.stable
        return CensoredFormulas(Unbounded(self._source, up_to=up_to, only_reached=only_reached), stable)

    def _long_run(self, measure: sympy.Expr | None, title: str, name: str, ask: Callable[[Chain], Formula]) -> Formula:
        """Return the mean of a measure, or else of the reward."""
        if self._any_line is not None:
            line, conditions = self._any_line.recurrent_part()
            if line.has_deaths:
                return self._summed(ask(line), conditions)
        source, tail = self._source, self._tail.tail
        if any(start.free_symbols for start in tail.starts) and isinstance(source.policy, Rule):
            threshold = OpenThreshold(source.instance, source.policy.values, tail, measure, self._tail.stable)
            general = threshold.space.scalar(title, name, threshold.mean)
            return _shortened(with_small_thresholds(general, threshold.N, threshold.least, source, ask))
        return _shortened(ask(self._folded(only_reached=True)))

    def _with_only(self, reward: bool = False, measure: str | None = None) -> "UnboundedChain":
        """Return the chain without the other rewards and measures, whose thresholds and signs would be in the way."""
        source, declaration = self._source, self._source.instance.declaration
        measures = {} if measure is None else {measure: declaration.measures[measure]}
        declaration = replace(declaration, measures=measures)
        if not reward:
            events = tuple(event._replace(reward=sympy.S.Zero) for event in declaration.events)
            declaration = replace(declaration, events=events, reward=sympy.S.Zero)
        # A policy that lists its choices does so for the states up to the tail, and that must stay where it is.
        instance = (
            replace(source.instance, declaration=declaration) if isinstance(source.policy, Rule) else source.instance
        )
        return UnboundedChain(InducedChain(instance, source.policy, source.origin), self)

    def _conditions_of(self, model: Unbounded) -> TailConditions:
        return TailConditions(model.tail, model.blocks, self._symbols, self._names)


def _shortened(formula: Formula) -> Formula:
    """Return its closed form, unless it has a root: reducing by a root's equation takes time."""
    return formula if has_a_root(formula) else formula.closed_form()
