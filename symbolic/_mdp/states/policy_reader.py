"""Reads a policy in any of the forms in which a user may give it."""

import itertools
import re
from collections.abc import Iterable, Mapping, Set

import numpy as np
import sympy

from symbolic._input import NAME, InputError, in_order, labels_of, quote, without_labels
from symbolic._mdp.language import Declaration, Reader, as_tuple, read_assignment, read_part, whole_state

from .policies import ListedChoice, Listing, Policy, Rule

_NEXT_DECISION = re.compile(rf"(?:^|[,;\n])\s*({NAME.pattern})\s*=(?!=)")


def read_model_policy(declaration: Declaration, written: object, others: Iterable[sympy.Symbol] = ()) -> Policy:
    """Return the policy that a user wrote, in any of the forms of `PolicyOfModel`. It may use `others` too."""
    if isinstance(written, Rule | Listing):
        return written
    if written is None and not declaration.decisions:
        return Rule({})
    return _PolicyReader(declaration, others).read(written)


class _PolicyReader:
    def __init__(self, declaration: Declaration, others: Iterable[sympy.Symbol]) -> None:
        self._declaration = declaration
        self._labels = declaration.labels
        self._variables = [symbol.name for symbol in declaration.states]
        self._decisions = [symbol.name for symbol in declaration.decisions]
        self._reader = Reader(declaration.vocabulary.with_parameters(others))

    def read(self, written: object) -> Policy:
        if isinstance(written, str):
            return self._from_text(written)
        if isinstance(written, Mapping):
            return self._by_state(written, written.values()) if self._are_states(written) else self._rule(written)
        if callable(written) and self._decisions and not isinstance(written, sympy.Basic):
            example = f'{{"{self._decisions[0]}": "a if condition else b"}}'
            raise InputError(f"the policy cannot be a function: write each decision as text, as in {example}")
        if isinstance(written, bytes | Set) or not isinstance(written, Iterable):
            raise self._no_policy(written)
        if labels_of(written):
            return self._from_a_table(written)
        return self._in_order(written)

    def _are_states(self, keys: Iterable[object]) -> bool:
        """Return whether these keys are states, and not decisions. With one variable, a state may be a bare word."""
        names = {str(key) for key in keys if isinstance(key, str | sympy.Symbol)}
        if not names:
            return bool(keys)
        is_bare = len(self._variables) == 1 and names != set(self._decisions)
        return is_bare and not names.isdisjoint(self._labels.words(self._variables[0]))

    def _in_order(self, written: object) -> Listing:
        choices = in_order("the policy", written)
        return Listing(self._choices(choices.tolist() if isinstance(choices, np.ndarray) else choices))  # type: ignore[arg-type]

    def _from_a_table(self, table: object) -> Policy:
        """Return the policy of a DataFrame or a Series. Its labels may name the decisions and the variables."""
        index, headings = labels_of(table)[0], list(map(str, labels_of(table)[-1]))
        has_the_decisions = bool(self._decisions) and set(self._decisions) <= set(headings)
        if has_the_decisions and len(labels_of(table)) == 1:
            return self._rule(dict(table))  # type: ignore[call-overload]

        def columns(names: list[str]) -> object:
            return table.iloc[:, list(map(headings.index, names))]  # type: ignore[attr-defined]

        def entries(part: object) -> list[object]:
            return list(np.asarray(without_labels("the policy", part)).tolist())

        choices = columns(self._decisions) if has_the_decisions else table
        if has_the_decisions and set(self._variables) <= set(headings):
            return self._by_state(entries(columns(self._variables)), entries(choices))
        parts = [label if isinstance(label, tuple) else (label,) for label in index]
        if set(self._labels.all_words).isdisjoint(itertools.chain(*parts)):
            return self._in_order(choices)
        levels = list(map(str, table.index.names))  # type: ignore[attr-defined]
        is_by_name = set(levels) == set(self._variables)
        return self._by_state(
            [dict(zip(levels, p, strict=True)) for p in parts] if is_by_name else parts, entries(choices)
        )

    def _from_text(self, text: str) -> Policy:
        policies = self._declaration.policies
        alike = [name for name in policies if name.lower() == text.strip().lower()]
        if text in policies or len(alike) == 1:
            return Rule(policies[text if text in alike else alike[0]])
        if _NEXT_DECISION.match(text) and self._decisions:
            _, *parts = _NEXT_DECISION.split(text.rstrip(",; \n"))
            if len(set(parts[::2])) < len(parts[::2]):
                raise InputError(f"the policy {quote(text)} sets a decision twice")
            return self._rule(dict(zip(parts[::2], map(str.strip, parts[1::2]), strict=True)))
        if re.fullmatch(r"[-\d./ ]+(,[-\d./ ]+)+", text):
            return Listing(self._choices(map(str.split, text.split(","))))
        if "," in text and not set(self._labels.all_words).isdisjoint(re.split(r"\s*,\s*|\s+", text)):
            choices = text.split(",")
            return Listing(self._choices(choices if len(self._decisions) == 1 else map(str.split, choices)))
        raise self._no_policy(text)

    def _no_policy(self, written: object) -> InputError:
        named = "".join(f"{name}, " for name in self._declaration.policies)
        decisions = ", ".join(self._decisions)
        wanted = f"{named}an expression for each of {decisions}, or the decisions state by state"
        return InputError(
            f"the policy of this model must be {wanted if decisions else 'left out'}, not {quote(written)}"
        )

    def _rule(self, written: object) -> Rule:
        values = read_assignment(self._reader, "the policy", written, self._declaration.decisions)
        self._reader.warn_of_bare_truth_values()
        return Rule(values)

    def _by_state(self, keys: Iterable[object], choices: Iterable[object]) -> Listing:
        states = [whole_state("a state of the policy", key, self._variables, self._labels) for key in keys]
        if len(set(states)) < len(states):
            raise InputError("the policy has two choices for one state")
        return Listing(self._choices(choices), states)

    def _choices(self, written: Iterable[object]) -> list[ListedChoice]:
        decisions = self._declaration.decisions
        choices = (choice if type(choice) is tuple else as_tuple("a choice", choice, decisions) for choice in written)
        if self._labels:
            names = [*self._decisions, ""]  # a choice that is too long is refused with the number of the states
            return [tuple(map(self._named_decision, choice, itertools.cycle(names))) for choice in choices]
        term = self._reader.term
        return [
            tuple(value if type(value) is int else term("a decision", value) for value in choice) for choice in choices
        ]

    def _named_decision(self, written: object, name: str) -> int | sympy.Expr:
        if type(written) is int or (isinstance(written, str) and written in self._labels.words(name)):
            return self._labels.number(name, written)
        return read_part(self._reader, f"{name} in the policy", written, name)
