"""Where it all goes on the page. One `Picture` is laid out, and TikZ or matplotlib draws it."""

from .layout import Fit, fit
from .lettering import Lettering
from .picture import DOT_RADIUS, LINE_WIDTH, Curve, Picture, point_on
from .tikz import as_tikz
