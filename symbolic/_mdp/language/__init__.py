"""What a user declares: read, checked and shown."""

from .assumptions import require_a_fit, require_a_fit_between
from .breakpoints import breakpoints_of
from .declaration import VECTORS_OF_A_RESULT, Assignment, BoundModel, Change, Declaration, Move, Span, changed
from .display import model_latex, model_markdown, model_text
from .events import Condition, Event
from .eventually import Eventually
from .linear_parameters import require_a_price
from .measures import UNNAMED, declared_names, mean_name, read_measure
from .reading import Reader, StateLike, as_tuple, in_the_variables, read_declaration, read_state, read_term, whole_state
