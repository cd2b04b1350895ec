"""How wide TeX sets a formula, in em: an estimate for Computer Modern that errs on the wide side."""

import functools
import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.82
_WIDTHS = (
    dict.fromkeys("0123456789", 0.5)
    | dict.fromkeys("()[]ijlt!|'", 0.42)
    | dict.fromkeys("mwMW", 1.09)
    | dict.fromkeys("HKNX", 0.93)
    | dict.fromkeys(["=", "<", ">", r"\leq", r"\geq", r"\neq"], 1.34)
    | dict.fromkeys(["+", "-", r"\wedge", r"\vee", r"\times"], 1.23)
    | dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr"], 0.45)
    | dict.fromkeys([r"\mathbf", r"\mathcal", r"\boldsymbol", r"\widetilde", r"\,"], 0.17)
    | dict.fromkeys([r"\mathrm", r"\text", r"\operatorname", r"\displaystyle"], 0.0)
    | dict.fromkeys([r"\sum", r"\prod", r"\min", r"\max", r"\log", r"\exp"], 2.0)
    | {",": 0.45, r"\cdot": 0.73, r"\sqrt": 1.0, r"\quad": 1.0, r"\lambda": 0.59, r"\mu": 0.61, r"\xi": 0.49}
)


@functools.lru_cache(maxsize=4096)
def latex_width(tex: str) -> float:
    return _group(iter(_TOKEN.findall(tex)))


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
