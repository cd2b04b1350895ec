"""How much room a line of mathematics takes in Computer Modern at 10 pt, as TeX or matplotlib sets it.

The widths are measured, and each is the greater of the two. They must be closer than `latex_width`, which only decides
where a line breaks: here every spare point makes the type smaller.
"""

import functools
import re
import string
from collections.abc import Iterator
from typing import NamedTuple


def _table(letters: str | list[str], widths: str) -> dict[str, float]:
    return dict(zip(letters, map(float, widths.split()), strict=True))


_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_ITALIC = _table(
    string.ascii_letters,
    "5.3 4.3 4.4 5.3 4.7 6 5.1 5.8 3.5 4.7 5.5 3.2 8.8 6.1 4.9 5.1 4.8 4.8 4.7 3.7 5.8 5.2 7.4 5.8 5.3 5.1 "
    "7.5 8.1 7.9 8.6 8 7.8 7.9 9.1 5.2 6.5 9.2 6.9 10.8 9.1 7.9 7.8 8 7.7 6.7 7.2 7.9 8.1 10.8 9.1 8 7.5",
)
_UPRIGHT = _table(
    string.ascii_letters,
    "5 5.6 4.5 5.6 4.5 3.4 5.1 5.6 2.8 3.1 5.3 2.8 8.4 5.6 5 5.6 5.3 4 4 3.9 5.6 5.4 7.4 5.3 5.4 4.5 "
    "7.5 7.1 7.3 7.7 6.9 6.6 7.9 7.5 3.7 5.2 7.8 6.3 9.2 7.5 7.8 6.9 7.8 7.4 5.6 7.3 7.5 7.6 10.4 7.5 7.7 6.2",
)
_SIGNS = (
    _table(
        [f"\\{name}" for name in _GREEK.split()],
        "6.4 6.2 5.7 4.8 4.1 4.7 5.1 5.3 5 6 3.6 5.8 5.9 6.1 5.6 4.8 6.1 5.2 6.1 5.5 "
        "5.8 6 6.6 6.3 6.9 6.6 6.3 8.4 7.8 7 6.7 7.5 7.3 7.8 7.3 7.8 7.3",
    )
    | dict.fromkeys("0123456789/", 5.0)
    | _table("()[]|.,!'", "3.9 3.9 2.8 2.8 2.8 2.8 4.8 4.8 2.9")
    | dict.fromkeys(["+", "-", r"\wedge", r"\times"], 12.3)
    | dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq", r"\approx", r"\to"], 13.4)
    | dict.fromkeys([r"\lfloor", r"\rfloor", r"\lceil", r"\rceil", r"\langle", r"\rangle", r"\_"], 5.3)
    | {r"\cdot": 7.3, r"\,": 1.7, r"\ ": 3.4, r"\left": 2.5, r"\right": 2.5, r"\mathit": 1.5, r"\sqrt": 12.0}
    | dict.fromkeys([r"\max", r"\min", r"\log", r"\exp", r"\sin", r"\cos", r"\tan"], 22.0)
)
_UNKNOWN = 12.0
_SCRIPT = 0.83  # small type is wider than its size would say
_UPRIGHT_FONTS = (r"\mathrm", r"\text", r"\operatorname")
_ACCENTS = re.compile(r"\\(wide)?(hat|tilde)|\\(bar|overline|d?dot|vec|check|breve|grave|acute)")
_TALL = (r"\sqrt", r"\left", r"\sum", r"\prod", r"\binom", r"\frac")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")


class Extent(NamedTuple):
    """In pt. The height and the depth are from the baseline."""

    width: float
    height: float = 7.5
    depth: float = 2.5


@functools.lru_cache(maxsize=4096)
def extent_of(tex: str) -> Extent:
    """Return the room that a line takes."""
    return _group(iter(_TOKEN.findall(tex)), _ITALIC)


def _group(tokens: Iterator[str], letters: dict[str, float]) -> Extent:
    width, height, depth = Extent(0.0)
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            script = _item(next(tokens), tokens, letters)
            width += _SCRIPT * script.width + 0.8
            height = max(height, 4.8 + 0.7 * script.height) if token == "^" else height
            depth = max(depth, 1.5 + 0.7 * script.depth) if token == "_" else depth
        else:
            item = _item(token, tokens, letters)
            width, height, depth = width + item.width, max(height, item.height), max(depth, item.depth)
    return Extent(width, height, depth)


def _item(token: str, tokens: Iterator[str], letters: dict[str, float]) -> Extent:
    if token == "{":
        return _group(tokens, letters)
    if token in _UPRIGHT_FONTS:
        return _item(next(tokens), tokens, _UPRIGHT)
    if _ACCENTS.fullmatch(token):
        base = _item(next(tokens), tokens, letters)
        return base._replace(width=base.width + 1, height=base.height + 3)
    width = letters.get(token) or _SIGNS.get(token, _UNKNOWN)
    return Extent(width, 11.0, 5.0) if token in _TALL else Extent(width)
