"""Genome-wide association with FDR control, by sorted-L1 penalised regression.

The public interface is the names in `__all__`; every submodule but `slope` is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geneslope.errors import InputError
from geneslope.garbage import collecting_seldom

if TYPE_CHECKING:
    from geneslope import slope
    from geneslope.analysis import Result, analyse

__version__ = "0.1.0"
__all__ = ["InputError", "Result", "analyse", "slope"]


def __getattr__(name: str) -> Any:
    # Every workflow job imports this package, and few of them need pandas and numba both.
    if name in ("Result", "analyse"):
        with collecting_seldom():
            from geneslope import analysis

        return getattr(analysis, name)
    if name == "slope":
        return import_module("geneslope.slope")
    raise AttributeError(f"module 'geneslope' has no attribute {name!r}")
