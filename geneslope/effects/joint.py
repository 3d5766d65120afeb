"""Joint effects from summary statistics, by one regression on the reference's products."""

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.effects.inheritance import Inheritance
from geneslope.effects.refit import Effects
from geneslope.gwas.discoveries.regression import Regression
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.models.reference.columns import ReferenceColumns


def joint_effects(columns: ReferenceColumns, screen: ReportedScreen, variants: Ints) -> Effects:
    """Return the variants' effects given one another, on the scale of the file's own.

    Standard errors include the error of the reference's r. An effect is NaN if the others span its
    variant, or if the file gives no beta or standard error from which to take the scale.
    """
    coef, error = np.full((2, len(variants)), np.nan)
    parts = columns.independent_parts(variants)
    for part in np.unique(parts):
        own = np.flatnonzero(parts == part)
        fit = Regression(columns, variants[own])
        fitted = fit.start(dict.fromkeys(range(len(own)), False))
        noise = fit.rss / fit.freedom if screen.sigma is None else screen.sigma**2
        coef[own[[*fitted]]] = fit.coef
        error[own[[*fitted]]] = np.abs(fit.coef) * np.sqrt(noise / fit.losses(fitted).additive)
    # A score is the marginal effect in other units. Where z is from p, beta is not z × SE.
    beta, implied = screen.beta[variants], screen.standard_error[variants] * screen.z[variants]
    unit: Floats = np.where(np.abs(beta) > 0, beta, implied) / columns.scores[variants]
    none = np.full(len(variants), np.nan)
    return Effects(
        beta=coef * unit,
        standard_error=error * unit,
        beta_dominance=none,
        standard_error_dominance=none,
        variance_explained=coef**2 / columns.yy,
        weights=np.nan_to_num(coef) * unit,
        inheritance=[Inheritance("", f <= 0.5, 0, False) for f in screen.frequencies(variants)],
    )
