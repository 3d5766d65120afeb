"""Odds ratios of the selected variants, from one logistic regression on all of them."""

import numpy as np
from scipy.special import logit

from geneslope.arrays import Floats
from geneslope.gwas.covariates import with_intercept
from geneslope.gwas.models import Mixed
from geneslope.gwas.models.logistic import CERTAIN
from geneslope.gwas.samples import Trait
from geneslope.gwas.score_tests import bounded_risks
from geneslope.slope import logistic


def log_odds_ratios(columns: Floats, genetic: Floats, trait: Trait) -> tuple[Floats, bool]:
    """Estimates and standard errors, (2, len(columns)), and whether they are Firth's.

    They are when the columns separate some cases or controls from the rest, so that the
    likelihood has no maximum. `genetic` is what the columns add to each risk in a linear fit.
    """
    offset = np.zeros(len(trait.values))
    if isinstance(trait.model, Mixed):
        # What relatives and ancestry predict of the part that the columns leave.
        mean = trait.values.mean()
        offset = logit(bounded_risks(mean + trait.model.from_others(trait.y - genetic), mean))
    x = np.vstack([columns, with_intercept(trait.basis)]).T
    eta = logistic.fit(x, trait.values, offset)
    by_firth = bool(np.abs(eta).max() > CERTAIN)
    if by_firth:
        eta = logistic.fit(x, trait.values, offset, firth=True)
    coef = np.linalg.lstsq(x, eta - offset, rcond=None)[0]
    covariance = np.linalg.inv(x.T @ (x * logistic.variance(eta)[:, None]))
    return np.array([coef, np.sqrt(np.diag(covariance))])[:, : len(columns)], by_firth
