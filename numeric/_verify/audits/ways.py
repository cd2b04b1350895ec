"""The ways in which an audit has a question answered: in each precision, and by the methods of each size."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from numeric._arithmetic import AS_IF_HUGE, AS_IF_LARGE, USUAL, Precision
from numeric._verify.reference import ZERO, Expected, in_brief, keeps_its_promise, largest, relative_error

METHODS = {"usual": USUAL, "as if large": AS_IF_LARGE, "as if huge": AS_IF_HUGE}
_DIGITS = 20

Finding: TypeAlias = tuple[bool, dict[str, Any]]
Findings: TypeAlias = Iterable[Finding]


class Way(NamedTuple):
    method: str
    precision: Precision

    def number(self, name: str, published: Any, expected: Expected, noise: fmpq, slack: fmpq = ZERO) -> Finding:
        """Compare one number. `noise` is that of the reference, and `slack` an absolute error that is allowed too."""
        slack += noise * (1 + largest([expected]))
        if keeps_its_promise(published, expected, self.precision, slack):
            return True, {}
        return False, {"number": name, "given": in_brief(published), "expected": in_brief(expected)}

    def vector(
        self,
        name: str,
        published: Sequence[Any],
        expected: Sequence[Expected],
        noise: fmpq,
        labels: Sequence[object],
        may_cancel: bool = True,
    ) -> Finding:
        """Compare each entry. In the longest chains, doubles that may cancel are good beside the largest alone."""
        if len(published) != len(expected):
            return False, {"number": f"the length of {name}", "given": len(published), "expected": len(expected)}
        is_loose = may_cancel and self == ("as if huge", "float")
        slack = largest(expected) * (noise + relative_error("float") * is_loose)
        for label, entry, right in zip(labels, published, expected, strict=True):
            holds, details = self.number(name, entry, right, noise, slack)
            if not holds:
                return False, details | {"at": str(label)}
        return True, {}


def same(name: str, published: object, expected: object) -> Finding:
    """Compare what no precision rounds."""
    if published == expected:
        return True, {}
    return False, {"number": name, "given": str(published), "expected": str(expected)}


def ways_for(precision: Precision | None, methods: Collection[str]) -> list[Way]:
    """Return each method in one precision; or by default, each in doubles, and the usual one in all three."""
    if precision is not None:
        return [Way(method, precision) for method in methods]
    ways = [Way("usual", "exact"), Way("usual", _DIGITS), *(Way(method, "float") for method in methods)]
    return [*ways, Way("as if large", _DIGITS)] if "as if huge" in methods else ways
