"""The user's names as the labels of a plot. Matplotlib would set what stands between dollar signs as mathematics."""

from collections.abc import Iterable, Sequence

import numpy as np

from symbolic._printing import LITERAL, latex_names, visible


def symbol_labels(names: Iterable[str]) -> list[str]:
    """Return a label for each symbol: mathematics, or its name as text where that is no harmless TeX."""
    names = list(names)
    pairs = zip(names, latex_names(names), strict=True)
    return [text_label(name) if LITERAL.fullmatch(tex) else f"${tex}$" for name, tex in pairs]


def symbol_label(name: str) -> str:
    return symbol_labels([name])[0]


def value_labels(values: np.ndarray, words: Sequence[str]) -> list[str]:
    """Return a label for each value of a variable or a decision: its word, if it has named values."""
    return [text_label(words[int(value)]) if words else f"{value:.{6 if value % 1 else 15}g}" for value in values]


def text_label(text: str) -> str:
    """A legend leaves out a label that starts with an underscore, so that gets a space before it."""
    return " " * text.startswith("_") + visible(text).replace("$", r"\$")
