"""Odds ratios of the selected variants, from one logistic regression on all of them."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from geneslope.arrays import Floats
from geneslope.gwas.covariates import spanning, with_intercept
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
    basis = trait.basis
    if isinstance(trait.model, Mixed):
        basis = spanning([*basis, _risk_from_kin(trait, trait.model, genetic)], len(genetic))
    x, start = np.vstack([columns, with_intercept(basis)]).T, np.zeros(len(genetic))
    eta = logistic.fit(x, trait.values, start)
    by_firth = bool(np.abs(eta).max() > CERTAIN)
    if by_firth:
        eta = logistic.fit(x, trait.values, start, firth=True)
    coef = np.linalg.lstsq(x, eta, rcond=None)[0]
    covariance = np.linalg.inv(x.T @ (x * logistic.variance(eta)[:, None]))
    return np.array([coef, np.sqrt(np.diag(covariance))])[:, : len(columns)], by_firth


def _risk_from_kin(trait: Trait, model: Mixed, genetic: Floats) -> Floats:
    """The log odds that relatives and ancestry predict, beyond the covariates and `genetic`."""
    left, mean = trait.y - genetic, trait.values.mean()
    # Less the prediction of unrelated samples, which is a faint mirror image of the status.
    predicted = model.from_others(left) - replace(model, heritability=0.0).from_others(left)
    return logit(bounded_risks(mean + predicted, mean))
