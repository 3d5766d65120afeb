"""Effects of the selected variants, from one unpenalised regression on all of them."""

from dataclasses import dataclass

import numpy as np

from geneslope.arrays import Bools, Floats, Ints
from geneslope.covariates import EXPLAINED, project_out
from geneslope.effects.inheritance import (
    Evidence,
    Inheritance,
    by_least_squares,
    by_likelihood,
    inheritance,
)
from geneslope.effects.odds import log_odds_ratios
from geneslope.models.mixed import Mixed
from geneslope.models.trait import Trait
from geneslope.packed import coding
from geneslope.packed.calls import allele_copies, decode
from geneslope.packed.stacked import Packed


@dataclass(frozen=True)
class Effects:
    """On the scale of the model. Dominance is NaN where that column was not selected."""

    beta: Floats
    standard_error: Floats
    beta_dominance: Floats
    standard_error_dominance: Floats
    variance_explained: Floats
    weights: Floats  # beta; where that is not unique, one of the values that give the same fit
    inheritance: list[Inheritance]
    by_firth: bool = False


def refit(packed: Packed, trait: Trait, rows: Ints, counts: Ints, with_z: Bools) -> Effects:
    """Regress on every selected variant's X, and on the Z columns that were selected."""
    k = len(rows)
    if k == 0:
        return Effects(none := np.empty(0), none, none, none, none, none, [])
    codings = np.vstack([coding.additive(counts), coding.dominance(counts)])
    every = decode(packed, np.tile(rows, 2), trait.samples, codings)
    vectors = trait.model.to_model(np.vstack([project_out(every, trait.basis), trait.y]))
    in_refit = np.flatnonzero(np.append(np.ones(k, np.bool_), with_z))
    columns = project_out(every[in_refit], trait.basis)
    independent, is_unique = _independent(columns)
    used, freedom = in_refit[independent], trait.effective_n - 1 - len(independent)
    estimates = np.full((2, len(columns)), np.nan)
    estimates[:, independent], noise = _least_squares(vectors[used], vectors[-1], freedom)
    linear, by_firth = estimates[0].copy(), False
    genetic = linear[independent] @ columns[independent]
    evidence: list[Evidence | None] = [None] * k
    if trait.is_binary:
        estimates[:, independent], eta, by_firth = log_odds_ratios(
            columns[independent], genetic, trait
        )
        copies = allele_copies(packed, rows, trait.genotyped)[:, trait.samples]
        for j in range(k if trait.fits_dominance else 0):
            own = np.flatnonzero(in_refit % k == j)
            others = eta - np.nan_to_num(estimates[0, own]) @ every[in_refit[own]]
            evidence[j] = by_likelihood(trait.values, copies[j], others, counts[j])
    elif trait.fits_dominance:
        evidence = by_least_squares(vectors, used, counts, noise)
    weights = np.nan_to_num(estimates[0, :k])
    estimates[:, ~is_unique] = linear[~is_unique] = np.nan
    coef, error = estimates

    contributions = columns[:k] * linear[:k, None]
    contributions[with_z] += columns[k:] * linear[k:, None]
    dominance = np.full((2, k), np.nan)
    dominance[:, with_z] = coef[k:], error[k:]
    return Effects(
        beta=coef[:k],
        standard_error=error[:k],
        beta_dominance=dominance[0],
        standard_error_dominance=dominance[1],
        variance_explained=_variance_explained(trait, contributions, genetic),
        weights=weights,
        inheritance=[*map(inheritance, evidence, counts)],
        by_firth=by_firth,
    )


def _variance_explained(trait: Trait, contributions: Floats, genetic: Floats) -> Floats:
    """Shares of the adjusted trait's variance, which never sum to more than one.

    Effects can cancel: each other, or under a mixed model the background of the carriers. The
    whole is then taken to be the sum of its parts.
    """
    squares, total = np.sum(contributions**2, axis=1), trait.y @ trait.y
    if isinstance(trait.model, Mixed) or np.nansum(squares) > total:
        total = max(total, np.nansum(squares) + np.sum((trait.y - genetic) ** 2))
    return squares / total


def _independent(columns: Floats) -> tuple[Ints, Bools]:
    """Columns that span them all, and which columns have an effect that is unique.

    It is not when, say, the only homozygote of two selected SNPs is the same person.
    """
    from scipy.linalg import qr  # slow to import, and not needed when nothing is selected

    unit = columns / np.linalg.norm(columns, axis=1, keepdims=True)
    r, order = qr(unit.T, mode="r", pivoting=True)
    rank = np.count_nonzero(np.diag(r) ** 2 > EXPLAINED)
    makeup_of_the_rest = np.linalg.solve(r[:rank, :rank], r[:rank, rank:])
    is_unique = np.zeros(len(columns), np.bool_)
    is_unique[order[:rank]] = (makeup_of_the_rest**2 <= EXPLAINED).all(axis=1)
    return order[:rank], is_unique


def _least_squares(columns: Floats, y: Floats, freedom: int) -> tuple[Floats, float]:
    """Coefficients and standard errors, (2, len(columns)), and the noise variance."""
    # Importing statsmodels for this would take a fifth of a whole analysis.
    inverse = np.linalg.inv(np.linalg.qr(columns.T, "r"))
    coef = inverse @ (inverse.T @ (columns @ y))
    coef += inverse @ (inverse.T @ (columns @ (y - coef @ columns)))  # clears the rounding
    noise = float(np.sum((y - coef @ columns) ** 2)) / freedom
    errors = np.sqrt(noise * np.sum(inverse**2, axis=1))
    return np.array([coef, errors]), max(noise, EXPLAINED * float(y @ y) / freedom)
