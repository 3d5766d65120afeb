"""SLOPE and group SLOPE on any matrix. Knows no genetics, no files and no other package.

The public interface is the names in `__all__`; the other submodules are internal. In them,
"SLOPE" is Bogdan, van den Berg, Sabatti, Su and Candès (2015), and "group SLOPE" is Brzyski,
Gossmann, Su and Bogdan (2018).
"""

from geneslope.slope import lambdas
from geneslope.slope.fitting import ConvergenceWarning, Fit, fit, prox, refit
from geneslope.slope.paths import Path, path

__all__ = ["ConvergenceWarning", "Fit", "Path", "fit", "lambdas", "path", "prox", "refit"]
