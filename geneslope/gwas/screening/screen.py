"""The results of screening, apart from the kernels that find them, which are slow to import."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geneslope.common.arrays import Floats, Ints
from geneslope.common.methods import Test
from geneslope.packed.coding import MISSING, additive


@dataclass(frozen=True)
class Screen:
    """The p variants that passed every filter, in file order."""

    rows: Ints  # positions in the .bim
    counts: Ints  # (p, 4) samples with each genotype code
    ranks: Ints  # 2 where the variant has a dominance column, else 1
    beta: Floats
    standard_error: Floats
    additive: Floats  # −log10 p
    genotypic: Floats  # −log10 p
    scales: Floats  # (p, 3) final over plain statistic, for X, Z and both; (p, 0) if they are one
    is_log_odds: bool  # the scale of beta
    dropped: dict[str, int]

    def neg_log_10_p(self, test: Test) -> Floats:
        """Return every variant's −log10 p by one of the two tests."""
        return self.additive if test == "additive" else self.genotypic

    def frequencies(self, variants: Ints) -> Floats:
        """Return the frequency of these variants' effect alleles."""
        return additive(self.counts[variants])[:, MISSING] / 2

    def sample_sizes(self, variants: Ints) -> Ints:
        """Return the number of samples in which each of these variants was called."""
        return self.counts[:1].sum() - self.counts[variants, MISSING]

    def tail_scales(self, variants: Ints) -> Floats:
        """Return the (len(variants), 2) scales of the additive and the genotypic statistic."""
        return self.scales[variants][:, [0, 2]] if self.scales.size else np.ones((len(variants), 2))

    @classmethod
    def joined(cls, chunks: Sequence["Screen"]) -> "Screen":
        """Join the screens of the parts that `Filtered.chunk` gave, in order."""
        first, arrays = chunks[0], dict[str, Any]()
        if len(chunks) == 1:
            return first
        for name, value in vars(first).items():
            if isinstance(value, np.ndarray):
                arrays[name] = np.concatenate([getattr(chunk, name) for chunk in chunks])
        dropped = {key: sum(chunk.dropped[key] for chunk in chunks) for key in first.dropped}
        return replace(first, **arrays, dropped=dropped)
