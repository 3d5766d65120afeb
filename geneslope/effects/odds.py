"""Odds ratios of the selected variants, from one logistic regression on all of them."""

import numpy as np

from geneslope.arrays import Floats
from geneslope.models.logistic import CERTAIN
from geneslope.models.trait import Trait
from geneslope.slope import logistic
from geneslope.tails.case_risks import risk_factors


def log_odds_ratios(columns: Floats, genetic: Floats, trait: Trait) -> tuple[Floats, bool]:
    """Estimates and standard errors, (2, len(columns)), and whether they are Firth's.

    They are when the columns separate some cases or controls from the rest, so that the
    likelihood has no maximum. `genetic` is what the columns add to each risk in a linear fit.
    """
    x, start = np.vstack([columns, risk_factors(trait, genetic)]).T, np.zeros(len(genetic))
    eta = logistic.fit(x, trait.values, start)
    by_firth = bool(np.abs(eta).max() > CERTAIN)
    if by_firth:
        eta = logistic.fit(x, trait.values, start, firth=True)
    coef = np.linalg.lstsq(x, eta, rcond=None)[0]
    covariance = np.linalg.inv(x.T @ (x * logistic.variance(eta)[:, None]))
    return np.array([coef, np.sqrt(np.diag(covariance))])[:, : len(columns)], by_firth


def working_vectors(columns: Floats, additive: Floats, genetic: Floats, trait: Trait) -> Floats:
    """`columns` and the status, such that least squares on them gives score tests of log odds.

    The tests are about the logistic fit of the columns `additive`, and the noise variance is one.
    """
    fixed = risk_factors(trait, genetic)
    eta = logistic.fit(np.vstack([additive, fixed]).T, trait.values, np.zeros(len(genetic)))
    eta = np.clip(eta, -CERTAIN, CERTAIN)
    root = np.sqrt(logistic.variance(eta))
    status = root * eta + logistic.LogisticLoss(trait.values).residual(eta) / root
    vectors, basis = np.vstack([columns * root, status]), np.linalg.qr((fixed * root).T)[0]
    return vectors - (vectors @ basis) @ basis.T
