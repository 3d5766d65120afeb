"""Steps 6 and 7: λ from all p variants, and selection among the representatives."""

from dataclasses import dataclass, field

import numpy as np

from geneslope.arrays import Bools, Floats, Ints
from geneslope.gwas.covariates import with_intercept
from geneslope.gwas.design import PackedDesign, Representatives
from geneslope.gwas.models import Logistic
from geneslope.gwas.samples import Trait
from geneslope.gwas.target import Target
from geneslope.methods import Method
from geneslope.slope.chi import Mixture
from geneslope.slope.correction import Inflation, corrected, group_corrected
from geneslope.slope.design import Groups
from geneslope.slope.logistic import LogisticLoss
from geneslope.slope.losses import SquaredLoss
from geneslope.slope.monte_carlo import MonteCarloInflation
from geneslope.slope.sigma import select
from geneslope.slope.solver import Solver


@dataclass(frozen=True)
class Selection:
    """What one method selected, best screening p-value first."""

    method: Method
    status: str
    reason: str
    sigma: float = np.nan
    chosen: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # of the Representatives
    with_dominance: Bools = field(default_factory=lambda: np.empty(0, np.bool_))
    lam: Floats = field(default_factory=lambda: np.empty(0))
    iterations: list[dict[str, float]] = field(default_factory=list)


def select_variants(
    trait: Trait,
    ranks: Ints,
    representatives: Representatives,
    method: Method,
    target: Target,
    *,
    lambda_method: str,
    mc_draws: int,
    seed: int,
    sigma: float | None,
) -> Selection:
    """`ranks` are those of all p variants: a λ from the representatives alone is too small."""
    if trait.skip_reason or not len(ranks):
        return Selection(method, "skipped", trait.skip_reason or "no variant passed the filters")
    design = PackedDesign(representatives, trait, method)
    inflation = None
    if lambda_method == "monte_carlo":
        inflation = MonteCarloInflation(design, design.groups, mc_draws, seed)
    n, size = trait.effective_n, len(design.groups)
    lam = _penalties(method, ranks, target, n, size, lambda_method != "bh", inflation)

    if isinstance(trait.model, Logistic):
        fixed = with_intercept(trait.basis).T
        solver = Solver(design, design.penalised, LogisticLoss(trait.values), fixed)
        outcome = select(solver, lam, n, 1.0)
    else:
        known = None if sigma is None or trait.is_binary else sigma * trait.unit
        solver = Solver(design, design.penalised, SquaredLoss(trait.model.y))
        outcome = select(solver, lam, n, known)
    columns = design.groups.columns(outcome.selected)
    chosen = np.unique(design.representative[columns])
    dominant = design.representative[columns[design.is_dominance[columns]]]
    iterations = [
        {
            "sigma": iteration.sigma,
            "columns": int(design.groups.sizes[iteration.solution.selected].sum()),
            "duality_gap": iteration.solution.gap,
        }
        for iteration in outcome.iterations
    ]
    return Selection(
        method=method,
        status=outcome.status,
        reason=outcome.reason,
        sigma=outcome.sigma,
        chosen=chosen,
        with_dominance=np.isin(chosen, dominant),
        lam=lam,
        iterations=iterations,
    )


def _penalties(
    method: Method,
    ranks: Ints,
    target: Target,
    n: int,
    size: int,
    is_corrected: bool,
    inflation: Inflation | None,
) -> Floats:
    """The first `size` entries of the λ for all the variants."""
    base = target.base(len(ranks) * (2 if method == "geneSLOPE_XZ" else 1))
    if method != "geneGSLOPE":
        return (corrected(base, n, inflation) if is_corrected else base)[:size]
    kinds = Mixture.of(Groups.of_sizes(ranks))
    if not is_corrected:
        return kinds.mean(base[:size])
    return group_corrected(base, kinds, n, inflation, is_bh=target.error_rate == "fdr")[:size]
