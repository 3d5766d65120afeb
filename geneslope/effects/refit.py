"""Effects of the selected variants, from one unpenalised regression on all of them."""

from dataclasses import dataclass, replace

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.compute.projection import EXPLAINED, project_out
from geneslope.effects.inheritance import (
    Evidence,
    Inheritance,
    by_least_squares,
    by_likelihood,
    inheritance,
)
from geneslope.effects.odds import log_odds_ratios
from geneslope.models.linear import Linear
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.protocols import VariantColumns
from geneslope.models.trait import Trait


@dataclass(frozen=True)
class Effects:
    """Joint effects on the scale of the model. Dominance is NaN where Z was not selected."""

    beta: Floats
    standard_error: Floats
    beta_dominance: Floats
    standard_error_dominance: Floats
    variance_explained: Floats
    weights: Floats  # beta; where that is not unique, one of the values that give the same fit
    inheritance: list[Inheritance]
    by_firth: bool = False
    # Of the heterozygotes' difference from the major homozygotes, in a quantitative trait.
    standard_error_heterozygote: Floats | None = None


def refit(every: PackedColumns, with_z: Bools) -> Effects:
    """Regress on every selected variant's X, and on the Z columns that were selected."""
    trait, counts, k = every.trait, every.counts, len(with_z)
    if k == 0:
        return Effects(none := np.empty(0), none, none, none, none, none, [], False, none)
    # All the X come first here, and then all the Z.
    order = np.arange(2 * k).reshape(k, 2).T.ravel()
    plain = gram = _gram(every, order)
    if every.heritability is not None:  # shares of variance are those of the trait as it is
        plain = _gram(every.with_trait(replace(trait, model=Linear(trait.y, trait.basis))), order)
    y = trait.model.to_model(trait.y)
    pull = every.times(trait.model.from_model(y)[None])[0, order]
    in_refit = np.flatnonzero(np.append(np.ones(k, np.bool_), with_z))
    independent, is_unique = _independent(plain[np.ix_(in_refit, in_refit)])
    used, freedom = in_refit[independent], trait.effective_n - 1 - len(independent)
    inverse = np.linalg.inv(gram[np.ix_(used, used)])
    genetic = project_out(every.combined(order[used], inverse @ pull[used]), trait.basis)
    noise = float(np.sum(trait.model.to_model(trait.y - genetic) ** 2)) / freedom
    estimates = np.full((2, len(in_refit)), np.nan)
    estimates[:, independent] = inverse @ pull[used], np.sqrt(noise * np.diag(inverse))
    linear, by_firth = estimates[0].copy(), False
    evidence: list[Evidence | None] = [None] * k
    if trait.is_binary:
        columns = every.decoded(order[in_refit])
        estimates[:, independent], eta, by_firth = log_odds_ratios(
            project_out(columns[independent], trait.basis),
            genetic,
            estimates[1, independent],
            trait,
        )
        for j in range(k if trait.fits_dominance else 0):
            own = np.flatnonzero(in_refit % k == j)
            others = eta - np.nan_to_num(estimates[0, own]) @ columns[own]
            evidence[j] = by_likelihood(trait.values, every.allele_copies(j), others, counts[j])
    elif trait.fits_dominance:
        with_y = np.block([[gram, pull[:, None]], [pull, y @ y]])
        evidence = by_least_squares(
            with_y, used, counts, max(noise, EXPLAINED * float(y @ y) / freedom)
        )
    weights = np.nan_to_num(estimates[0, :k])
    estimates[:, ~is_unique] = linear[~is_unique] = np.nan
    coef, error = estimates

    of_x, of_z = linear[:k], np.zeros(k)
    of_z[with_z] = linear[k:]
    xx, zz = np.diag(plain).reshape(2, k)
    squares = of_x**2 * xx + 2 * of_x * of_z * np.diag(plain, k) + of_z**2 * zz
    dominance = np.full((2, k), np.nan)
    dominance[:, with_z] = coef[k:], error[k:]
    inherited = [*map(inheritance, evidence, counts)]
    heterozygote = None
    if not trait.is_binary:
        covariance = np.zeros((2 * k, 2 * k))
        covariance[np.ix_(used, used)] = noise * inverse
        signs = np.array([1 if each.minor_is_effect else -1 for each in inherited])
        variance = error[:k] ** 2 + dominance[1] ** 2 + 2 * signs * np.diag(covariance, k)
        heterozygote = np.sqrt(np.maximum(variance, 0))
    return Effects(
        beta=coef[:k],
        standard_error=error[:k],
        beta_dominance=dominance[0],
        standard_error_dominance=dominance[1],
        variance_explained=_variance_explained(trait, squares, genetic),
        weights=weights,
        inheritance=inherited,
        by_firth=by_firth,
        standard_error_heterozygote=heterozygote,
    )


def _gram(variants: VariantColumns, order: Ints) -> Floats:
    """Return the symmetric matrix of the products of all columns, in this order."""
    products = variants.products(order)[:, order]
    return (products + products.T) / 2


def _variance_explained(trait: Trait, squares: Floats, genetic: Floats) -> Floats:
    """Return each variant's share of the adjusted trait's variance. They sum to one at most.

    Effects can cancel: each other, or under a mixed model the background of the carriers. The whole
    is then taken to be the sum of its parts.
    """
    total = float(trait.y @ trait.y)
    if trait.model.kind == "mixed" or np.nansum(squares) > total:
        total = max(total, float(np.nansum(squares) + np.sum((trait.y - genetic) ** 2)))
    return squares / total


def _independent(gram: Floats) -> tuple[Ints, Bools]:
    """Return columns that span them all, and mark those whose effect is unique.

    An effect is not unique when, say, the only homozygote of two selected SNPs is the same person.
    """
    from scipy.linalg.lapack import dpstrf  # slow to import

    norms = np.sqrt(np.diag(gram))
    unit = gram / np.outer(norms, norms)
    np.fill_diagonal(unit, 1)
    r, order, rank, _ = dpstrf(unit, tol=EXPLAINED)
    makeup_of_the_rest = np.linalg.solve(np.triu(r[:rank, :rank]), r[:rank, rank:])
    is_unique = np.zeros(len(unit), np.bool_)
    is_unique[order[:rank] - 1] = (makeup_of_the_rest**2 <= EXPLAINED).all(axis=1)
    return order[:rank] - 1, is_unique
