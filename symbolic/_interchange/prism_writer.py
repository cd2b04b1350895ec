"""A model in the language of PRISM, which Storm reads too.

Under a policy it is a ctmc. With its decisions open it is an mdp, uniformised at a rate q above that of any state, so
that the long-run average of its rewards is the profit: R{"profit"}max=? [LRA]. In discrete time it is a dtmc or an
mdp, whose steps are those of the model.
"""

import functools
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

from symbolic._input import InputError, Value, as_expression, put_in
from symbolic._mdp import BoundModel, Declaration, InducedChain, Move, Rule, Span, StateActions, StateSpace, space_of

from .prism_printer import Identifiers, PrismPrinter

MAX_ACTIONS = 5_000


class _Action(NamedTuple):
    """One value of the decisions: the states that may take it, and the chain that it makes there."""

    label: str
    allowed: Boolean
    chain: Declaration


def chain_as_prism(source: InducedChain) -> str:
    """Return the text of a model under a policy."""
    source.transitions  # noqa: B018 (it checks the policy and the events)
    declaration = source.instance.written_out
    if isinstance(source.policy, Rule):
        rule = source.policy.mapped(source.rows.with_numbers)
        actions = [_Action("", sympy.true, declaration.with_decisions(rule.values))]
    else:
        actions = list(_taken_actions(declaration, source))

    text = _Text(declaration, source.space, actions)
    if declaration.is_discrete:
        return text.whole("dtmc", [], list(map(text.step_command, actions)))
    commands = [text.timed_command(action, event) for action in actions for event in _moving_events(action.chain)]
    if len(np.unique(source.transitions.sources)) < source.space.count or source.symbols:
        # A state without a command is a deadlock, in which Storm pays no reward. A loop changes nothing else.
        commands.append("[] true -> 1 : true;")
    return text.whole("ctmc", [], commands)


def model_as_prism(instance: BoundModel) -> str:
    """Return the text of a model whose decisions are open."""
    instance.require_numbers()
    pairs = StateActions(instance.declaration, space_of(instance))
    actions = list(_all_actions(instance.written_out, pairs))
    text = _Text(instance.written_out, pairs.space, actions)
    if instance.declaration.is_discrete:
        return text.whole("mdp", [], list(map(text.step_command, actions)))

    total_rates = functools.reduce(operator.add, pairs.outcomes.rates, pairs.rows.value(sympy.S.Zero))
    q = sympy.ceiling(max(total_rates.values())) + 1
    return text.whole("mdp", [f"const double q = {text.show(q)};"], list(map(text.uniformised_command, actions)))


class _Text:
    def __init__(self, declaration: Declaration, space: StateSpace, actions: Sequence[_Action]) -> None:
        self._printer = PrismPrinter(declaration.states, declaration.parameters, declaration.labels)
        self.show = self._printer.doprint
        self._declaration = declaration
        self._actions = actions
        lowest, highest = space.array.min(axis=0).tolist(), space.array.max(axis=0).tolist()
        self._ends = dict(zip(declaration.states, zip(lowest, highest, strict=True), strict=True))
        self._ends |= {symbol: (0, len(words) - 1) for symbol, words in self._printer.constants.items()}
        self._start = dict(zip(declaration.states, space.array[space.start or 0].tolist(), strict=True))

    def whole(self, kind: str, constants: list[str], commands: list[str]) -> str:
        expressions = sympy.Tuple(*(symbol for action in self._actions for symbol in action.chain.parameters))
        parameters = dict.fromkeys([*self._declaration.parameters, *expressions])
        lines = [kind, ""]
        lines += [f"const {'int' if symbol.is_integer else 'double'} {self.show(symbol)};" for symbol in parameters]
        for words in self._printer.constants.values():
            lines += [f"const int {word} = {number};" for number, word in enumerate(words)]
        lines += [*constants, "", "module model", *map(self._variable, self._ends)]
        lines += [*(f"  {command}" for command in commands), "endmodule"]

        names = Identifiers((name, name) for name in ("profit", *self._declaration.measures))
        for name in ("profit", *self._declaration.measures):
            lines += ["", f'rewards "{names.of(name, name)}"']
            lines += [f"  {self._reward(action, name)}" for action in self._actions]
            lines.append("endrewards")
        return "\n".join([*lines, ""])

    def _variable(self, symbol: sympy.Symbol) -> str:
        numbers = (*self._ends[symbol], self._start[symbol])
        low, high, start = (self._printer.in_words(symbol, sympy.Integer(number)) or number for number in numbers)
        # PRISM has only ranges. It builds what the start reaches, and no event leads to a value in a gap.
        listed = self._declaration.listed.get(symbol)
        remark = f" // only {', '.join(map(str, listed))}" if listed else ""
        return f"  {self.show(symbol)} : [{low}..{high}] init {start};{remark}"

    def timed_command(self, action: _Action, event: Move) -> str:
        rate = self.show(event.rate)
        return f"[] {self.show(action.allowed & event.when)} & ({rate} > 0) -> {rate} : {self._update(event)};"

    def uniformised_command(self, action: _Action) -> str:
        events = _moving_events(action.chain)
        rates = [f"({self.show(event.guarded(event.rate))})" for event in events]
        branches = [f"{rate}/q : {self._update(event)}" for rate, event in zip(rates, events, strict=True)]
        branches.append(f"({' - '.join(['q', *rates])})/q : true;")
        return self._command(action, branches)

    def step_command(self, action: _Action) -> str:
        events = _moving_events(action.chain)
        chances = [f"({self.show(event.guarded(event.rate))})" for event in events]
        branches = [f"{chance} : {self._update(event)}" for chance, event in zip(chances, events, strict=True)]
        # In doubles the rest may be a rounding below 0. A checker that keeps parameters takes no maximum of them.
        rest = " - ".join(["1", *chances])
        branches.append(f"({rest}) : true;" if action.chain.parameters else f"max(0, {rest}) : true;")
        return self._command(action, branches)

    def _command(self, action: _Action, branches: list[str]) -> str:
        label = self._label(action) if action.label else ""
        return f"[{label}] {self.show(action.allowed)} ->\n    " + "\n    + ".join(branches)

    def _label(self, action: _Action) -> str:
        return self._printer.identifiers.of(id(action), action.label)  # two choices may spell one label

    def _reward(self, action: _Action, name: str) -> str:
        chain = action.chain
        profit = chain.reward + sum(event.guarded(event.rate * event.reward) for event in chain.events)
        where = f"[{self._label(action)}] true" if action.label else self.show(action.allowed)
        return f"{where} : {self.show(chain.measures.get(name, profit))};"

    def _update(self, event: Move) -> str:
        """Return the new state, kept whole and within the ranges: the checkers test that even where the rate is 0."""
        parts = []
        for symbol, value in event.to.items():
            if words := self._printer.in_words(symbol, value):
                parts.append(f"({self.show(symbol)}'={words})")
                continue
            low, high = self._ends[symbol]
            text = self.show(value)
            if not _has_a_whole_type(value):
                text = f"floor({text} + 0.5)"  # a checker in doubles may be a rounding short
            parts.append(f"({self.show(symbol)}'=max({low}, min({text}, {high})))")
        return " & ".join(parts)


def _has_a_whole_type(value: sympy.Expr) -> bool:
    """Return whether PRISM takes this expression for an int."""
    if isinstance(value, sympy.Add | sympy.Mul | sympy.Min | sympy.Max):
        return all(map(_has_a_whole_type, value.args))
    return bool((value.is_Integer and abs(value) < 2**31) or (value.is_Symbol and value.is_integer))


def _moving_events(chain: Declaration) -> list[Move]:
    return [event for event in chain.events if event.to and event.when is not sympy.false and event.rate != 0]


def _taken_actions(declaration: Declaration, source: InducedChain) -> Iterator[_Action]:
    """Yield each choice that a listed policy takes, with the states that take it."""
    states_of: dict[tuple[int | Value, ...], list[list[int]]] = {}
    columns = [column.values().tolist() for column in source.decisions.values()]
    for state, *values in zip(source.states.tolist(), *columns, strict=True):
        states_of.setdefault(tuple(values), []).append(state)
    for choice, states in states_of.items():
        rule = dict(zip(declaration.decisions, map(as_expression, choice), strict=True))
        yield _Action("", _in_one_of(list(declaration.states), states), declaration.with_decisions(rule))


def _in_one_of(variables: list[sympy.Symbol], states: list[list[int]]) -> Boolean:
    """Return the condition to be in one of these states, with one term for each run along the last variable."""
    *others, last = variables
    terms = []

    def run_of(numbered: tuple[int, list[int]]) -> tuple[int, ...]:
        place, state = numbered
        return (*state[:-1], state[-1] - place)

    for (*fixed, _), run in itertools.groupby(enumerate(states), run_of):
        values = [state[-1] for _, state in run]
        within = sympy.Eq(last, values[0]) if len(values) == 1 else (last >= values[0]) & (last <= values[-1])
        terms.append(sympy.And(*map(sympy.Eq, others, fixed), within))
    return sympy.Or(*terms)


def _all_actions(declaration: Declaration, pairs: StateActions) -> Iterator[_Action]:
    """Yield an action for every value of the decisions, not just the breakpoints, so that the check is fair."""
    values = []
    for symbol, allowed in declaration.decisions.items():
        taken = pairs.rows.columns[symbol].values()
        values.append(range(taken.min(), taken.max() + 1) if isinstance(allowed, Span) else sorted(set(taken)))
    if math.prod(map(len, values)) > MAX_ACTIONS:
        raise InputError(f"the decisions have over {MAX_ACTIONS:,} combinations, each of which PRISM needs written out")

    for place, choice in enumerate(itertools.product(*values)):
        rule = dict(zip(declaration.decisions, map(as_expression, choice), strict=True))
        tests = []
        for symbol, allowed in declaration.decisions.items():
            if isinstance(allowed, Span):
                tests += [allowed.low <= symbol, symbol <= allowed.high]
            else:
                tests.append(sympy.Or(*(sympy.Eq(symbol, value) for value in allowed)))
        label = _action_label(declaration, choice, place)
        yield _Action(label, put_in(sympy.And(*tests), rule), declaration.with_decisions(rule))


def _action_label(declaration: Declaration, choice: tuple[int | Value, ...], place: int) -> str:
    """Return one such as d_0_2, or wake_yes where a decision has named values."""
    if not all(isinstance(value, int) and value >= 0 for value in choice):
        return f"choice_{place}"
    names = [symbol.name for symbol in declaration.decisions]
    if not any(name in declaration.labels for name in names):
        return "d_" + "_".join(map(str, choice))
    words = declaration.labels.in_words(names, choice)
    return "_".join(f"{name}_{word}" for name, word in zip(names, words, strict=True))
