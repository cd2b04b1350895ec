"""Optional dependencies."""

import importlib
from types import ModuleType

from symbolic._input import InputError


class MissingExtraError(InputError, ImportError):
    """A feature needs a package that is not installed. The message names the extra that brings it.

    Example:
        >>> import numeric
        >>> issubclass(numeric.MissingExtraError, ImportError)
        True
    """


def optional(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}: install the extra sleepwake[{extra}], "
            f'with pip install ".[{extra}]" in the checkout'
        ) from None
