"""Draws docs/diagram.png, from the model in the README. It is stored, so that the README shows it without a build.

python docs/_site/readme_diagram.py
"""

import doctest
from pathlib import Path

import numeric

DOCS = Path(__file__).parents[1]

namespace: dict = {}
for example in doctest.DocTestParser().get_examples((DOCS.parent / "README.md").read_text(encoding="utf-8")):
    exec(example.source, namespace)

numeric.plot_diagram(namespace["diagram"]).figure.savefig(DOCS / "diagram.png", dpi=160)
