"""The settings of the site that `scripts/docs` builds. Its own extensions are in `_site`."""

import gc
import importlib.metadata
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_site"))
gc.set_threshold(200_000)  # docutils and SymPy make many small objects, and frequent collections would slow the build

project = "sleepwake"
author = "The sleepwake authors"
copyright = "2026, the sleepwake authors"
release = importlib.metadata.version("sleepwake")

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "figures", "generated", "public_names"]
source_suffix = {".md": "markdown"}
exclude_patterns = ["_site", ".ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only, since quoted text in a docstring is there to be copied

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what each argument may be
autodoc_preserve_defaults = True
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

# This one file is all of MathJax, with its fonts. So the site shows its mathematics with no network.
mathjax_path = "tex-svg-full.js"
_mathjax = importlib.metadata.distribution("sphinx-mathjax-offline")

html_theme = "furo"
html_title = "sleepwake"
html_static_path = [
    "_site/site.css",
    str(_mathjax.locate_file(f"sphinx-mathjax-offline/static/mathjax/{mathjax_path}")),
]
html_css_files = ["site.css"]
html_copy_source = False
