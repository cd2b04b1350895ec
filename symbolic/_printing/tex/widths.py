"""How wide TeX sets a formula, in em: an estimate for Computer Modern that errs on the wide side."""

import functools
import math
import re
from collections.abc import Iterator

from symbolic._input import InputError, quote

LINE_WIDTH = 32.0  # em; the standard article class has 32.5 at 12 pt and 34.5 at 10 pt
_EM_IN = {"em": 1.0, "pt": 0.1, "mm": 0.28452, "cm": 2.8452, "in": 7.227}
_NARROWEST, _WIDEST = 18, 200

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.82
_WIDTHS = (
    dict.fromkeys("0123456789", 0.5)
    | dict.fromkeys("()[]ijlt!|'", 0.42)
    | dict.fromkeys("mwMW", 1.09)
    | dict.fromkeys("HKNX", 0.93)
    | dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq", r"\to"], 1.34)
    | dict.fromkeys(["+", "-", r"\wedge", r"\vee", r"\times"], 1.23)
    | dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr"], 0.45)
    | dict.fromkeys([r"\mathbf", r"\mathcal", r"\boldsymbol", r"\widetilde", r"\,"], 0.17)
    | dict.fromkeys([r"\mathrm", r"\mathit", r"\text", r"\operatorname", r"\displaystyle"], 0.0)
    | dict.fromkeys([r"\sum", r"\prod", r"\min", r"\max", r"\log", r"\exp", r"\lim", r"\sin", r"\cos", r"\tan"], 2.0)
    | {
        ",": 0.45,
        r"\cdot": 0.73,
        r"\sqrt": 1.0,
        r"\infty": 1.0,
        r"\ddots": 1.3,
        r"\quad": 1.0,
        r"\lambda": 0.59,
        r"\mu": 0.61,
        r"\xi": 0.49,
    }
)


@functools.lru_cache(maxsize=4096)
def latex_width(tex: str) -> float:
    if cases := re.search(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}", tex):
        columns = zip(*(re.split(r"(?<!\\)&", row) for row in cases[1].split(r"\\")), strict=False)
        width = sum(max(map(latex_width, column)) for column in columns) + 2.2
        return latex_width(tex[: cases.start()] + "0" * math.ceil(2 * width) + tex[cases.end() :])
    return _group(iter(_TOKEN.findall(tex)))


def read_width(written: object) -> float:
    """A length such as "252pt", in em at 10 pt."""
    if written is None:
        return LINE_WIDTH
    length = re.fullmatch(r"(\d+\.?\d*|\.\d+) *(pt|cm|mm|in|em)", str(written).strip().lower())
    if not length:
        raise InputError(f"the width must be a length in pt, cm, mm, in or em, such as 252pt, not {quote(written)}")
    width = float(length[1]) * _EM_IN[length[2]]
    if not _NARROWEST <= width <= _WIDEST:
        raise InputError(f"the width must be from {10 * _NARROWEST}pt to {10 * _WIDEST}pt, not {quote(written)}")
    return width


def _group(tokens: Iterator[str]) -> float:
    total = scripts = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            # A subscript and a superscript share their space.
            script = _SCRIPT * _item(next(tokens), tokens) + 0.05
            total, scripts = total + max(script - scripts, 0), max(script, scripts)
        else:
            total, scripts = total + _item(token, tokens), 0.0
    return total


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token == r"\frac":
        return max(_item(next(tokens), tokens), _item(next(tokens), tokens)) + 0.3
    return _WIDTHS.get(token, 0.85 if token.lstrip("\\")[:1].isupper() else 0.66)
