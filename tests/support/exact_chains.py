"""The oracle: chains and decision processes as tables, solved densely and exactly, with nothing of the packages.

A state is its place in the table. A policy is a list with a choice for each state, and a choice is a tuple.
"""

import functools
import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import flint


class Row(NamedTuple):
    """What one choice does in one state."""

    moves: dict  # each other state with the rate to it
    reward: Fraction
    measures: dict
    named: tuple = ()  # the name, target and rate of each event that has a name

    def renumbered(self, places):
        moves = {places[target]: rate for target, rate in self.moves.items()}
        return self._replace(moves=moves, named=tuple((name, places[to], rate) for name, to, rate in self.named))

    def drift(self, state, values):
        """Return how fast a function of the state changes."""
        return sum(rate * (values[target] - values[state]) for target, rate in self.moves.items())

    def worth(self, state, values):
        return self.reward + self.drift(state, values)


class Factor(Fraction):
    """A discount factor in discrete time, where a plain number is a discount rate."""


def next_values(values, discount):
    """Return the values as they count in a choice's worth. Under a factor they are a step away."""
    return [discount * value for value in values] if isinstance(discount, Factor) else values


def reachable(starts, targets):
    seen, waiting = set(starts), list(starts)
    while waiting:
        new = set(targets[waiting.pop()]) - seen
        seen |= new
        waiting += new
    return seen


def _flint(number):
    return flint.fmpq(number.numerator, number.denominator)


class Chain:
    """A row for each state. Its long run is that from the start, by default the first state."""

    def __init__(self, rows, start=None):
        self.rows = rows
        self.start = start or 0
        self.places = range(len(rows))
        self.rewards = [row.reward for row in rows]

    def measure(self, name):
        return [row.measures[name] for row in self.rows]

    def reached_from(self, states):
        return reachable(states, [row.moves for row in self.rows])

    def leading_to(self, states):
        return reachable(states, self._sources)

    @functools.cached_property
    def classes(self):
        """The closed classes, each in order."""
        classes, unseen = [], set(self.places)
        while unseen:
            state = min(unseen)
            while beyond := self.reached_from([state]) - self.leading_to([state]):
                state = min(beyond)
            classes.append(sorted(self.reached_from([state])))
            unseen -= self.leading_to([state])
        return sorted(classes)

    @functools.cached_property
    def stationary(self):
        entering = [Fraction(state == self.start) for state in self.places]
        for state, time in enumerate(self._solve(self._transient, entering, transposed=True)):
            for target, rate in self.rows[state].moves.items():
                entering[target] += time * rate
        law = [Fraction(0)] * len(self.rows)
        for members in self.classes:
            chance = sum(entering[state] for state in members)
            for state in members:
                law[state] = chance * self._within_the_classes[state]
        return law

    def mean(self, values):
        return sum(chance * value for chance, value in zip(self.stationary, values, strict=True))

    @property
    def profit(self):
        return self.profits[self.start]

    @functools.cached_property
    def profits(self):
        """The long-run reward from each state."""
        at_the_end = [0] * len(self.rows)
        for members in self.classes:
            profit = sum(self._within_the_classes[state] * self.rewards[state] for state in members)
            for state in members:
                at_the_end[state] = profit
        return self.mean_on_leaving(self._transient, at_the_end)

    @functools.cached_property
    def potentials(self):
        """They are the same in the first state of each closed class, and 1 in the first of all."""
        excess = [reward - profit for reward, profit in zip(self.rewards, self.profits, strict=True)]
        earned = self.earned(set(self.places) - {members[0] for members in self.classes}, excess)
        return [value - earned[0] + 1 for value in earned]

    def earned(self, among, rewards, discount=0):
        """Return the mean reward until the chain leaves some states, from each state."""
        return self._solve(among, rewards, discount)

    def mean_on_leaving(self, among, values):
        """Return the mean of a value in the first state that is not among these."""
        outside = [0 if state in among else value for state, value in enumerate(values)]
        rates = [sum(rate * outside[target] for target, rate in row.moves.items()) for row in self.rows]
        return [inside + value for inside, value in zip(self.earned(among, rates), outside, strict=True)]

    def halted(self, stopped):
        """Return the chain in which nothing moves, and nothing is earned, in these states."""
        return Chain([_at_rest(row) if at in stopped else row for at, row in enumerate(self.rows)], self.start)

    def totals(self, rewards, discount=0):
        """Return all that is earned from each state; or None where the chain may go on earning for ever."""
        if isinstance(discount, Factor):
            identity = self.transition_matrix**0
            values = (identity - self.transition_matrix * _flint(discount)).solve(_column(rewards))
            return _fractions(values)
        if discount:
            return self.earned(self.places, rewards, discount)
        endless = self.leading_to([state for members in self.classes for state in members if rewards[state]])
        totals = self.earned(self._transient - endless, rewards)
        return [None if state in endless else total for state, total in enumerate(totals)]

    def times_until(self, stopped):
        times = self.halted(stopped).totals([int(state not in stopped) for state in self.places])
        return [math.inf if time is None else time for time in times]

    def mean_on_stopping(self, stopped, values):
        """Never stopping counts as 0."""
        halted = self.halted(stopped)
        return halted.mean_on_leaving(halted._transient, [value * (at in stopped) for at, value in enumerate(values)])

    def doubled_by(self, event):
        """Return the chain in which this event leads to a copy of its target. The copies follow the states."""
        count, rows = len(self.rows), []
        for row in self.rows:
            moves = dict(row.moves)
            for name, target, rate in row.named:
                if name == event:
                    moves[count + target] = moves.get(count + target, 0) + rate
                    moves[target] = moves.get(target, rate) - rate
            rows.append(row._replace(moves={target: rate for target, rate in moves.items() if rate}))
        return Chain(rows + list(map(_at_rest, self.rows)), self.start)

    def law_at(self, time, first, bits=600):
        """Return the law at a time, by Arb's matrix exponential, and a bound on the error of any entry."""
        with flint.ctx.workprec(bits):
            exponent = flint.arb_mat(self._negated_generator(self.places) * _flint(-Fraction(time)))
            law = (flint.arb_mat([list(map(_flint, first))]) * exponent.exp()).entries()
            middles = [_fraction_of(chance.mid()) for chance in law]
            error = max(_fraction_of(chance.rad()) for chance in law)
        support = _support(first)
        possible = self.reached_from(support) if time else support
        return [chance * (state in possible) for state, chance in enumerate(middles)], error

    def earned_by(self, time, first, bits=600):
        """Return the mean reward up to a time, from the exponential of B with the rewards as one more column."""
        rows = [[-rate for rate in row] for row in self._negated_generator(self.places).tolist()]
        rows = [[*row, _flint(reward)] for row, reward in zip(rows, self.rewards, strict=True)]
        if not time or not any(self.rewards[state] for state in self.reached_from(_support(first))):
            return Fraction(0)
        with flint.ctx.workprec(bits):
            exponent = flint.arb_mat(flint.fmpq_mat([*rows, [0] * (len(rows) + 1)]) * _flint(Fraction(time)))
            return _fraction_of((flint.arb_mat([[*map(_flint, first), 0]]) * exponent.exp()).entries()[-1].mid())

    @functools.cached_property
    def transition_matrix(self):
        """P, for a chain whose rates are the chances of a step."""
        P = flint.fmpq_mat(len(self.rows), len(self.rows))
        for state, row in enumerate(self.rows):
            for target, chance in (row.moves | {state: 1 - sum(row.moves.values())}).items():
                P[state, target] = _flint(chance)
        return P

    def after_steps(self, steps, first):
        """Return the law after some steps, taken one by one, and the mean of what they earn."""
        law, earned = _column(first).transpose(), flint.fmpq_mat(1, 1)
        for _ in range(steps):
            law, earned = law * self.transition_matrix, earned + law * _column(self.rewards)
        return _fractions(law), _fractions(earned)[0]

    @functools.cached_property
    def _sources(self):
        sources = [[] for _ in self.rows]
        for state, row in enumerate(self.rows):
            for target in row.moves:
                sources[target].append(state)
        return sources

    @functools.cached_property
    def _transient(self):
        return set(self.places).difference(*self.classes)

    @functools.cached_property
    def _within_the_classes(self):
        """Each recurrent state's share of its class's time, from the time between two visits to the first state."""
        shares = {}
        for first, *others in self.classes:
            leaving = [self.rows[first].moves.get(state, 0) for state in self.places]
            times = self._solve(others, leaving, transposed=True)
            times[first] = Fraction(1)
            total = sum(times)
            shares |= {state: times[state] / total for state in (first, *others)}
        return shares

    def _negated_generator(self, among, discount=0):
        places = {state: place for place, state in enumerate(among)}
        matrix = flint.fmpq_mat(len(among), len(among))
        for state, place in places.items():
            moves = self.rows[state].moves
            matrix[place, place] = _flint(discount + sum(moves.values()))
            for target in moves.keys() & places.keys():
                matrix[place, places[target]] = _flint(-moves[target])
        return matrix

    def _solve(self, among, right, discount=0, transposed=False):
        """Return x with (discount − B) x = right among some states, and with 0 in the others."""
        among, solution = sorted(among), [Fraction(0)] * len(self.rows)
        if any(right[state] for state in among):
            matrix = self._negated_generator(among, discount)
            column = flint.fmpq_mat([[_flint(right[state])] for state in among])
            entries = (matrix.transpose() if transposed else matrix).solve(column).entries()
            for state, entry in zip(among, entries, strict=True):
                solution[state] = Fraction(int(entry.p), int(entry.q))
        return solution


def _support(law):
    return [state for state, chance in enumerate(law) if chance]


def _column(values):
    return flint.fmpq_mat([[_flint(value)] for value in values])


def _fractions(matrix):
    return [Fraction(int(entry.p), int(entry.q)) for entry in matrix.entries()]


def _at_rest(row):
    return Row({}, Fraction(0), row.measures)


def _fraction_of(exact_ball):
    mantissa, exponent = map(int, exact_ball.man_exp())
    return mantissa * Fraction(2) ** exponent


@dataclass(frozen=True)
class MDP:
    """`rows` has, for each state, each choice with its Row."""

    variables: tuple
    decisions: tuple
    states: list
    rows: list
    start: int | None
    values: dict

    def under(self, policy=None):
        """Return the chain of a policy; by default, of the first choices."""
        policy = policy or [next(iter(choices)) for choices in self.rows]
        return Chain([choices[choice] for choices, choice in zip(self.rows, policy, strict=True)], self.start)

    def policies(self):
        """Yield every policy, but for those that do just what an earlier one does."""
        distinct = [
            [choice for at, (choice, row) in enumerate(choices.items()) if row not in list(choices.values())[:at]]
            for choices in self.rows
        ]
        return map(list, itertools.product(*distinct))

    def changed(self, change):
        """Return the process with `change(state, row)` in place of each row."""
        rows = [{choice: change(at, row) for choice, row in choices.items()} for at, choices in enumerate(self.rows)]
        return self.with_rows(rows)

    def with_rows(self, rows):
        return replace(self, rows=rows)

    def halted(self, stopped):
        return self.changed(lambda state, row: _at_rest(row) if state in stopped else row)

    def best_policy(self, discount=0):
        """Return a policy that is best from every state, by Howard's iteration for several closed classes."""
        policy = [next(iter(choices)) for choices in self.rows]
        while True:
            chain = self.under(policy)
            profits = [0] * len(policy) if discount else chain.profits
            better = self._improved(policy, lambda state, row, profits=profits: row.drift(state, profits))
            if better == policy:
                values = next_values(chain.totals(chain.rewards, discount), discount) if discount else chain.potentials
                better = self._improved(
                    policy, lambda state, row, eta=profits, g=values: (row.drift(state, eta), row.worth(state, g))
                )
            if better == policy:
                return policy
            policy = better

    def losses(self, policy, values, profits=None):
        """Return, for each state, what each other choice loses. One that leads to another profit has an infinity."""

        def loss(state, own, rival):
            if any(values[place] is None for place in (state, *rival.moves)):
                return math.inf
            drift = rival.drift(state, profits) if profits else 0
            if drift:
                return math.inf if drift < 0 else -math.inf
            return own.worth(state, values) - rival.worth(state, values)

        return [
            {choice: loss(state, choices[own], rival) for choice, rival in choices.items() if choice != own}
            for state, (choices, own) in enumerate(zip(self.rows, policy, strict=True))
        ]

    def _improved(self, policy, score):
        """Return the policy with the highest scores. Where they tie, a state keeps its choice."""
        return [
            max([own, *choices], key=lambda choice, state=state, choices=choices: score(state, choices[choice]))
            for state, (choices, own) in enumerate(zip(self.rows, policy, strict=True))
        ]
