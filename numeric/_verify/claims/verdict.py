"""The outcome of `verify`, and how it is shown."""

import keyword
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, cast

from numeric._arithmetic import Json, json_value, shown
from numeric._files import escape, prose
from numeric._results import Block, Record, Result, Table
from symbolic._input import Scalar
from symbolic._printing import as_document, latex_width, read_width

Detail: TypeAlias = Scalar | tuple[int, ...] | Mapping[str, Scalar]

Abridge: TypeAlias = Callable[[tuple[int, ...]], str]
"""How a kind of model writes one of its long policies in a counterexample."""

_MOST_LISTED = 10  # entries of a policy that is not abridged


@dataclass(frozen=True, eq=False, repr=False)
class Verdict(Record):
    """The outcome for one claim.

    Attributes:
        status: "proved", "holds", "refuted", "not applicable" or "undecided".
        basis, cases: On what that rests, and how many things were tried.
        id, statement, latex, hypotheses, stated_true: As in the `Claim`.
        counterexample: Where it is refuted: a `scenario` that reproduces it, and the details of what failed.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.verify(center, "theorem-8-as-printed").claims[0].counterexample["margin"]
        Fraction(-8, 29)
    """

    id: str
    status: str
    cases: int
    basis: str
    statement: str
    latex: str
    hypotheses: str
    stated_true: bool
    counterexample: Mapping[str, Detail] | None
    _should_fall: bool = False
    _subject: str = ""  # "model" or "formula", whose `subs` takes the scenario; else the command's flags do
    _abridge: Abridge | None = None

    @property
    def failed(self) -> bool:
        """Whether this counts against the run."""
        if self._should_fall:
            return self.status != "refuted"
        return self.stated_true and self.status in ("refuted", "undecided")

    def to_dict(self) -> dict[str, Json]:
        keys = super().to_dict()
        if self.counterexample is None:
            del keys["counterexample"]
        return keys

    def _blocks(self) -> list[Block]:
        return [f"{self.id}: {self.status} ({self.basis}). {self._in_words()}", *self._reproduction()]

    def _in_words(self) -> str:
        return f"{self.statement} Hypotheses: {self.hypotheses}." if self.hypotheses else self.statement

    @property
    def _scenario(self) -> Mapping[str, Scalar]:
        return cast("Mapping[str, Scalar]", (self.counterexample or {})["scenario"])

    @property
    def _is_of_a_specimen(self) -> bool:
        return not self._subject and {"model", "question"} <= (self.counterexample or {}).keys()

    def _reproduction(self) -> list[Block]:
        if self.counterexample is None:
            return []
        settings = " ".join(f"--set {name}={json_value(value)}" for name, value in self._scenario.items())
        if self._is_of_a_specimen:
            settings = f"sleepwake verify --claim {self.id}"
        elif self._subject:
            settings = f"{self._subject}.subs({', '.join(_as_an_argument(*pair) for pair in self._scenario.items())})"
        return [Table((), [(f"{self.id}: {self._details()}",), (f"  {settings}",)])]

    def _details(self) -> str:
        details = {name: value for name, value in (self.counterexample or {}).items() if name != "scenario"}
        return (
            ", ".join(f"{name.replace('_', ' ')} {_detail(value, self._abridge)}" for name, value in details.items())
            or "fails at"
        )

    def _as_latex(self, width: float) -> str:
        verdict = rf"\item[{{{escape(self.id)}}}] \emph{{{self.status.capitalize()}}}:"
        lines = [verdict, prose(f"{self.basis}. {self._in_words()}")]
        if self.latex and latex_width(self.latex) <= width - 4:
            lines.append(rf"\[ {self.latex} \]")
        elif self.latex:  # in a paragraph, TeX itself breaks it after a relation or a sign
            breakable = re.sub(r"(,\s*\\(?:q?quad| ))", r"\1\\allowbreak ", self.latex)
            lines.append(rf"\par\smallskip ${breakable}$\par\smallskip")
        if self.counterexample is not None:
            scenario = ", ".join(f"{name}\xa0=\xa0{json_value(value)}" for name, value in self._scenario.items())
            lines.append(escape(f"Counterexample: {scenario}; {self._details()}."))
        return "\n".join(lines)


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """What `verify` returns. `verification["theorem-4"]` is that claim's Verdict.

    Attributes:
        claims: Each `Verdict`.
        method: What was tried, in words.

    Example:
        >>> import numeric
        >>> center = numeric.load("docs/examples/no-threshold.toml")
        >>> numeric.verify(center, ["lemma-1", "theorem-7"]).passed
        True
    """

    claims: tuple[Verdict, ...]
    method: str

    @property
    def passed(self) -> bool:
        """Whether something was checked, no claim that is stated as true failed, and each erratum fell."""
        return self._has_checked and not any(verdict.failed for verdict in self.claims)

    @property
    def _has_checked(self) -> bool:
        return any(verdict.status != "not applicable" for verdict in self.claims)

    def __getitem__(self, id: str) -> Verdict:
        return {verdict.id: verdict for verdict in self.claims}[id]

    def summary(self) -> str:
        """The ids under each status, in a few lines."""
        statuses = Counter(verdict.status for verdict in self.claims)
        lines = (
            f"{status}: {', '.join(verdict.id for verdict in self.claims if verdict.status == status)}"
            for status in statuses
        )
        return "\n".join(lines)

    def latex(self, standalone: bool = False, width: str | None = None) -> str:
        """The statements, the verdicts and the counterexamples, as a fragment or a whole document, of any `width`."""
        items = "\n".join(verdict._as_latex(read_width(width)) for verdict in self.claims)
        body = f"{{\\raggedright {escape(self.method)}\\par}}\n"
        body += f"\\begin{{description}}\\raggedright\n{items}\n\\end{{description}}\n"
        return as_document(body, width=read_width(width)) if standalone else body

    def _blocks(self) -> list[Block]:
        rows = []
        for verdict in self.claims:
            first, *rest = textwrap.wrap(verdict.basis, 66, break_long_words=False, break_on_hyphens=False) or [""]
            rows += [(verdict.id, verdict.status + " (!)" * verdict.failed, f"{verdict.cases:,}", first)]
            rows += [("", "", "", line) for line in rest]
        reproductions = [block for verdict in self.claims for block in verdict._reproduction()]
        means = "values" if any(verdict._subject for verdict in self.claims) else "flags"
        counterexamples = (
            [f"Counterexamples, each with the {means} that reproduce it:", *reproductions] if reproductions else []
        )
        return [self.method, Table(("claim", "verdict", "cases", "basis"), rows), *counterexamples, self._closing()]

    def _closing(self) -> str:
        if failed := ", ".join(verdict.id for verdict in self.claims if verdict.failed):
            return f"Not confirmed as stated: {failed}."
        if not self._has_checked:
            return "Nothing was checked, since no claim applies here."
        return "No claim that is stated as true has failed."


def _as_an_argument(name: str, value: Scalar) -> str:
    """Return a keyword argument in Python, in which 1/3 would be rounded unless it is text."""
    text = str(json_value(value))
    argument = f'"{text}"' if "/" in text and isinstance(value, Fraction) else text
    return (
        f"{name}={argument}" if name.isidentifier() and not keyword.iskeyword(name) else f'**{{"{name}": {argument}}}'
    )


def _has_words(value: object) -> bool:
    return any(map(_has_words, value)) if isinstance(value, tuple) else isinstance(value, str)


def _detail(value: Detail, abridge: Abridge | None) -> str:
    if isinstance(value, tuple) and all(type(entry) is int for entry in value):
        return abridge(value) if abridge and len(value) > _MOST_LISTED else f"({','.join(map(str, value))})"
    if isinstance(value, tuple) and _has_words(value):
        return f"({', '.join(_detail(entry, None) for entry in value)})"
    return shown(value) if isinstance(value, Fraction) else str(value)
