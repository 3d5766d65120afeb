"""The products of each variant's X and Z with each other and with the trait."""

from dataclasses import dataclass

import numpy as np

from geneslope import progress
from geneslope.arrays import Bools, Floats, Ints
from geneslope.gwas.coding import Block
from geneslope.gwas.covariates import EXPLAINED
from geneslope.gwas.models import Model
from geneslope.gwas.packed import VARIANTS_PER_BLOCK
from geneslope.gwas.variants import genotype_classes
from geneslope.kernels import map_blocks
from geneslope.stacked import Packed


@dataclass(frozen=True)
class Moments:
    """In the space of the trait's model, and so with the covariates projected out."""

    xx: Floats
    xz: Floats
    zz: Floats
    xy: Floats
    zy: Floats
    has_x: Bools  # False where the covariates explain X
    has_z: Bools  # False with two genotype classes, or where X and the covariates explain Z


def moments(packed: Packed, rows: Ints, counts: Ints, samples: Ints, model: Model) -> Moments:
    residual = model.residual

    def of_block(part: slice) -> tuple[Floats, Floats, Floats, Floats, Floats, Bools, Bools]:
        progress.reach(part.start / max(len(rows), 1))
        block = Block(packed, rows[part], counts[part], samples)
        x_floor, _, z_floor = EXPLAINED * block.cross_products(block.counts)
        xx, xz, zz = model.cross_products(block)
        has_x = xx > x_floor
        has_z = has_x & (genotype_classes(block.counts) == 3) & (zz * xx - xz * xz > z_floor * xx)
        return xx, xz, zz, *block.products(residual), has_x, has_z

    blocks = map_blocks(of_block, len(rows), VARIANTS_PER_BLOCK)
    return Moments(*(np.concatenate(parts) for parts in zip(*blocks, strict=True)))
