"""Design shaped-beam planar antenna arrays, from a stated beam to element currents.

The names in `__all__` are the public interface. The packages below are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pccs.errors import InputError, PccsWarning

if TYPE_CHECKING:
    from pccs.api import Design, design, open_design

__version__ = "0.1.0"
__all__ = ["Design", "InputError", "PccsWarning", "design", "open_design"]


def __getattr__(name: str) -> Any:
    # The numerical libraries take a second to load, which `pccs --help` should not wait for.
    if name in __all__:
        return getattr(import_module("pccs.api"), name)
    raise AttributeError(f"module 'pccs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
