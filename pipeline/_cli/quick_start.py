"""A shortcut through typer's internals, which saves a tenth of a second or two.

It is taken only in the releases that it is tested with. Any other runs as it comes, which is slower
and otherwise the same.
"""

from typing import Any

import typer

_IS_TESTED = typer.__version__.startswith("0.29.")


class _AsGiven:
    def coerce(self, value: Any, **context: Any) -> Any:
        return value


def unchecked(parameters: list[Any]) -> list[Any]:
    """Spare text and flags the check of their type, which imports pydantic."""
    for parameter in parameters if _IS_TESTED else ():
        if getattr(getattr(parameter, "type_descriptor", None), "annotation", None) in (str, bool):
            parameter.get_runtime_param = _AsGiven
    return parameters
