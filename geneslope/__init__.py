"""Genome-wide association with FDR control, by sorted-L1 penalised regression.

The public interface is the names in `__all__`; every submodule but `slope` is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geneslope.errors import InputError
from geneslope.version import __version__ as __version__

if TYPE_CHECKING:
    from geneslope import slope
    from geneslope.analysis import Result, analyse

__all__ = ["InputError", "Result", "analyse", "slope"]


def __getattr__(name: str) -> Any:
    # Every workflow job imports this package, and few of them need pandas and numba both.
    if name in ("Result", "analyse"):
        from geneslope import analysis

        return getattr(analysis, name)
    if name == "slope":
        return import_module("geneslope.slope")
    raise AttributeError(f"module 'geneslope' has no attribute {name!r}")
