"""Fixed parts of a fileset, which neither a chunk of the screening nor a block for BLAS crosses.

BLAS rounds a variant's products by its place in a block, so that must not depend on the chunks.
"""

from geneslope.arrays import Ints

SECTIONS = 64


def section_of(rows: Ints, variants: int) -> Ints:
    return rows * SECTIONS // variants
