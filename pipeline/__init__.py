"""Generate, compress, multiply and measure graphs larger than memory.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from edgemill.schemas.errors import (
    BudgetError,
    DamagedStoreError,
    EdgemillError,
    InputError,
    OutputError,
    RunError,
    UsageError,
)
from edgemill.schemas.version import __version__ as __version__

__all__ = [
    "BudgetError",
    "DamagedStoreError",
    "EdgemillError",
    "Graph",
    "InputError",
    "OutputError",
    "RunError",
    "UsageError",
    "compile_kernels",
    "explore",
    "from_arrow",
    "from_networkx",
    "from_scipy",
    "generate",
    "read",
    "run",
]

# Each is imported on first use: a command needs few of them, and a cluster's worker may need none.
_HOMES = {
    "Graph": "_api.graph",
    "compile_kernels": "_api.compiling",
    "explore": "_explorer.api",
    "from_arrow": "_api.reading",
    "from_networkx": "_api.reading",
    "from_scipy": "_api.reading",
    "read": "_api.reading",
    "run": "_recipes.api",
}

if TYPE_CHECKING:
    from edgemill import generate
    from edgemill._api.compiling import compile_kernels
    from edgemill._api.graph import Graph
    from edgemill._api.reading import from_arrow, from_networkx, from_scipy, read
    from edgemill._explorer.api import explore
    from edgemill._recipes.api import run
else:

    def __getattr__(name: str) -> object:
        if name == "generate":
            return import_module("edgemill.generate")
        if name not in _HOMES:
            raise AttributeError(f"module 'edgemill' has no attribute {name!r}")
        globals()[name] = found = getattr(import_module(f"edgemill.{_HOMES[name]}"), name)
        return found


def __dir__() -> list[str]:
    return [*__all__, *(name for name in globals() if name.startswith("__"))]
