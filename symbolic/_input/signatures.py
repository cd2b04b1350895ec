"""The first line of `help()`."""

import dataclasses
import inspect


class PlainSignature:
    """As a class's `__signature__`, it shows the arguments and their defaults. Their types would fill a screen."""

    def __get__(self, instance: object, owner: type) -> inspect.Signature:
        _, *parameters = inspect.signature(owner.__init__).parameters.values()  # type: ignore[misc]
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        made = {field.name: field.default_factory() for field in fields if callable(field.default_factory)}
        return inspect.Signature(
            [
                parameter.replace(annotation=parameter.empty, default=made.get(parameter.name, parameter.default))
                for parameter in parameters
            ]
        )
