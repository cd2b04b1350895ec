"""What a user declares: read, checked and shown."""

from .assignments import StateLike, as_tuple, read_assignment, read_part, read_state, whole_state
from .assumptions import require_a_fit, require_a_fit_between
from .breakpoints import breakpoints_of
from .declaration import RESERVED_NAMES, VECTORS_OF_A_RESULT, BoundModel, Declaration, Span
from .display import model_latex, model_markdown, model_text
from .events import Condition, Event
from .eventually import Eventually
from .linear_parameters import require_a_price
from .measures import UNNAMED, declared_names, mean_name
from .moves import Assignment, Change, Move, TabledEvents, changed
from .reading import read_declaration
from .vocabulary import MeasureTerm, Reader, Vocabulary, read_term
from .writing import as_notation, is_a_plain_name
