"""Step 1: each trait's own samples, and the trait adjusted for covariates."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from geneslope.common.arrays import Floats, Ints, Texts
from geneslope.compute.projection import adjust, is_explained, orthonormalise
from geneslope.models.complete_samples import MIN_SAMPLES, CompleteSamples
from geneslope.models.linear import Linear
from geneslope.models.logistic import separated
from geneslope.models.mixed import Mixed
from geneslope.models.model import DenseLMM, Model, Structure


@dataclass(frozen=True)
class Trait:
    """A trait on the n samples that have it and every covariate."""

    name: str
    samples: Ints  # (n,) positions in the .fam
    values: Floats  # (n,) as measured; 1 for a case and 0 for a control
    is_binary: bool
    y: Floats  # (n,) transformed or not, with the intercept and covariates projected out
    basis: Floats  # (c, n) orthonormal and centred, spanning the covariates
    covariates: list[str]
    redundant_covariates: list[str]
    dropped: dict[str, int]
    skip_reason: str
    model: Model
    calibrate_tails: bool = False
    may_calibrate: bool = False  # if a later step finds the need
    variances: Floats = field(default_factory=lambda: np.empty(0))  # (n,) if they are uneven
    unit: float = 1.0  # one unit of the measured trait, on the scale of the model
    fits_dominance: bool = True
    models_structure: bool = False
    is_cross: bool = False  # of several families, whose GRM holds a background but no structure
    is_papers: bool = False  # and so is clumped without any shortcut

    @property
    def structure(self) -> Structure:
        """The model in whose space LD is taken, which only centres if no structure is modelled."""
        if not self.models_structure:
            return Linear(self.y, self.basis[:0])
        # In a nested cross, whitening would remove what neighbouring SNPs share, and leave little
        # but the families in which only one of them was typed.
        if not self.is_cross and isinstance(self.model, DenseLMM) and self.model.heritability > 0:
            return self.model
        return Linear(self.y, self.basis)

    def with_heritability(self, heritability: float | None) -> "Trait":
        """Return the trait under this h², or as it is without one or without a mixed model."""
        if heritability is None or not isinstance(self.model, Mixed):
            return self
        return replace(self, model=self.model.with_heritability(heritability))

    def less(self, genetic: Floats) -> "Trait":
        """Take (n,) genetic values out of the trait, under its mixed or else a linear model."""
        y = self.y - adjust(genetic, self.basis)
        return replace(self, y=y, model=self.model.with_trait(y))

    def as_measured(self) -> "Trait":
        """Return the trait adjusted for covariates but not transformed, with any h² as it is."""
        y = adjust(self.values, self.basis)
        return replace(self, y=y, model=self.model.with_trait(y), unit=1.0)

    def by_least_squares(self) -> "Trait":
        """Return the trait as a regression sees it, with the linear model for a logistic one."""
        return replace(self, model=self.model.with_trait(self.y))

    def known_sigma(self, sigma: float | None) -> float | None:
        """Return the setting `sigma` on the scale of the model, or None for a binary trait."""
        return None if sigma is None or self.is_binary else sigma * self.unit

    @property
    def effective_n(self) -> int:
        """The number of samples less covariate columns, which is n in the papers' formulae."""
        return len(self.samples) - len(self.basis)

    @property
    def cases(self) -> int:
        """The number of cases of a binary trait."""
        return int(self.values.sum())

    @property
    def genotyped(self) -> int:
        """The number of samples in the .fam."""
        return len(self.samples) + sum(self.dropped.values())


def prepare_trait(
    name: str,
    values: Floats,
    covariates: Mapping[str, Floats | Texts],
    complete: CompleteSamples,
    *,
    is_binary: bool = False,
) -> Trait:
    """Return a trait under the papers' linear model. `values` and covariates are in .fam order."""
    samples, dropped = complete.samples, dict(complete.dropped)
    basis: Floats = np.empty((0, len(samples)))
    redundant: list[str] = []
    y: Floats = np.zeros(len(samples))
    whom = "the trait and every covariate" if covariates else "the trait"
    skip_reason = (
        f"too few samples: {len(samples)} have {whom}, and at least {MIN_SAMPLES} are needed"
    )
    while len(samples) >= MIN_SAMPLES:
        columns = {key: column[samples] for key, column in covariates.items()}
        basis, redundant = orthonormalise(columns, len(samples))
        y = adjust(values[samples], basis)
        skip_reason = _obstacle(values[samples], y, len(basis))
        if skip_reason or not is_binary or not (lost := separated(values[samples], basis)).any():
            break
        if np.sum(~lost) < MIN_SAMPLES:
            skip_reason = "the covariates tell the cases from the controls"
            break
        # They say nothing about any variant, and would leave the logistic fit without a maximum.
        samples = samples[~lost]
        dropped["separated"] = dropped.get("separated", 0) + int(lost.sum())
    return Trait(
        name=name,
        samples=samples,
        values=values[samples],
        is_binary=is_binary,
        y=y,
        basis=basis,
        covariates=list(covariates),
        redundant_covariates=redundant,
        dropped=dropped,
        skip_reason=skip_reason,
        model=Linear(y, basis),
    )


def _obstacle(values: Floats, y: Floats, covariate_columns: int) -> str:
    """Say why a trait cannot be analysed, or return an empty string."""
    if len(y) - covariate_columns < MIN_SAMPLES:
        return (
            f"too few samples: {len(y)} for {covariate_columns} covariate columns, and at "
            f"least {MIN_SAMPLES} more samples than columns are needed"
        )
    if np.ptp(values) == 0:
        return "the trait has the same value in every sample"
    if is_explained(values, y):
        return "the covariates explain the trait exactly"
    return ""
