"""The outcome of `verify`, and how it is shown."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from numeric._arithmetic import json_value, shown
from numeric._data_center import short_policy
from numeric._files import Block, Result, Table, escape, prose
from symbolic._printing import as_document


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Result):
    """`status` is proved, holds, refuted, not applicable or undecided. `basis` says on what it rests.

    A counterexample has a `scenario`, which reproduces it, and the details of what failed.
    """

    id: str
    status: str
    cases: int
    basis: str
    statement: str
    latex: str
    hypotheses: str
    stated_true: bool
    counterexample: Mapping[str, Any] | None

    @property
    def failed(self) -> bool:
        return self.stated_true and self.status in ("refuted", "undecided")

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        if self.counterexample is None:
            del keys["counterexample"]
        return keys

    def _blocks(self) -> list[Block]:
        return [f"{self.id}: {self.status} ({self.basis}). {self._in_words()}", *self._reproduction()]

    def _in_words(self) -> str:
        return f"{self.statement} Hypotheses: {self.hypotheses}." if self.hypotheses else self.statement

    def _reproduction(self) -> list[Block]:
        if self.counterexample is None:
            return []
        settings = " ".join(
            f"--set {name}={json_value(value)}" for name, value in self.counterexample["scenario"].items()
        )
        return [Table((), [(f"{self.id}: {self._details()}",), (f"  {settings}",)])]

    def _details(self) -> str:
        details = {name: value for name, value in (self.counterexample or {}).items() if name != "scenario"}
        return ", ".join(f"{name.replace('_', ' ')} {_detail(value)}" for name, value in details.items()) or "fails at"

    def _as_latex(self) -> str:
        verdict = rf"\item[{{{escape(self.id)}}}] \emph{{{self.status.capitalize()}}}:"
        lines = [verdict, prose(f"{self.basis}. {self._in_words()}")]
        lines += [rf"\[ {self.latex} \]"] if self.latex else []
        if self.counterexample is not None:
            scenario = ", ".join(
                f"{name}\xa0=\xa0{json_value(value)}" for name, value in self.counterexample["scenario"].items()
            )
            lines.append(escape(f"Counterexample: {scenario}; {self._details()}."))
        return "\n".join(lines)


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """`verification["theorem-4"]` is that claim's Verdict. `method` says what was tried."""

    claims: tuple[Verdict, ...]
    method: str

    @property
    def passed(self) -> bool:
        """Whether no claim that is stated as true is refuted or undecided."""
        return not any(verdict.failed for verdict in self.claims)

    def __getitem__(self, id: str) -> Verdict:
        return {verdict.id: verdict for verdict in self.claims}[id]

    def summary(self) -> str:
        """The ids under each status, in a few lines."""
        statuses = Counter(verdict.status for verdict in self.claims)
        lines = (
            f"{status}: {', '.join(each.id for each in self.claims if each.status == status)}" for status in statuses
        )
        return "\n".join(lines)

    def latex(self, standalone: bool = False) -> str:
        items = "\n".join(verdict._as_latex() for verdict in self.claims)
        body = f"{{\\raggedright {escape(self.method)}\\par}}\n"
        body += f"\\begin{{description}}\\raggedright\n{items}\n\\end{{description}}\n"
        return as_document(body) if standalone else body

    def _blocks(self) -> list[Block]:
        rows = [(each.id, each.status + " (!)" * each.failed, f"{each.cases:,}", each.basis) for each in self.claims]
        found = [block for verdict in self.claims for block in verdict._reproduction()]
        failed = ", ".join(verdict.id for verdict in self.claims if verdict.failed)
        closing = (
            f"Stated as true, but not confirmed: {failed}." if failed else "No claim that is stated as true has failed."
        )
        counterexamples = ["Counterexamples, each with the flags that reproduce it:", *found] if found else []
        return [self.method, Table(("claim", "verdict", "cases", "basis"), rows), *counterexamples, closing]


def _detail(value: Any) -> str:
    if isinstance(value, tuple) and all(type(entry) is int for entry in value):
        return f"({','.join(map(str, value))})" if len(value) <= 10 else short_policy(value)
    return shown(value) if hasattr(value, "denominator") and not isinstance(value, int) else str(value)
