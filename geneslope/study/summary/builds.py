"""Whether to believe places or IDs, which depends on whether the genome builds agree."""

import numpy as np

from geneslope.common.arrays import Bools, Ints
from geneslope.errors import InputError
from geneslope.io.summary_statistics.reading import POSITION_BITS
from geneslope.study.summary.lookup import NO_KEY, Found

# These shares are our choices. Within a build, an ID's position differs only for some indels.
MOST_MOVED = 0.2
# Positions of two builds coincide for about 1% of the SNPs at sequence density, and two arrays on
# one build share well over a tenth.
LEAST_OVERLAP = 0.05
LIFT = "Lift one over to the other's build, or give both rsIDs"


def choose_matches(
    source: str, places: Ints, by_place: Found, by_id: Found, reference_places: Ints
) -> tuple[Found, list[str]]:
    """Return each row's variant, by place or else by ID, and any warning about the build.

    Where IDs and places disagree, only the one that finds more is used: the other's few matches
    are chance. Raises InputError if places match too seldom, and no IDs vouch for them.
    """
    is_placed, is_named = by_place.fit > 0, by_id.fit > 0
    theirs = reference_places[by_id.row]
    has_both = is_named & (places != NO_KEY) & (theirs != NO_KEY)
    both, moved = int(has_both.sum()), int(np.sum(has_both & (places != theirs)))
    if moved > MOST_MOVED * both:
        seen = f"{moved:,} of the {both:,} variants that share an ID with the reference are at"
        if is_named.sum() > is_placed.sum():
            return by_id, [
                f"{seen} other positions there, so the two seem to be on different genome builds. "
                "They were matched by ID alone, and the results have the reference's positions."
            ]
        found, warnings = by_place, [f"{seen} other positions there. IDs were not used."]
    else:
        is_far = has_both & (places >> POSITION_BITS != theirs >> POSITION_BITS)
        takes_id = ~is_placed & ((is_named & ~is_far) | ((by_place.row < 0) & ~is_named))
        found, warnings = _where(takes_id, by_id, by_place), []
    shared, possible = int(np.sum(found.row >= 0)), _possible_overlap(places, reference_places)
    if shared < LEAST_OVERLAP * possible and 2 * (both - moved) < shared:
        raise InputError(
            f"{source}: only {shared:,} positions are in the reference, of {possible:,} that could "
            f"be, and IDs do not help. The two seem to be on different genome builds. {LIFT}."
        )
    return found, warnings


def _where(condition: Bools, first: Found, second: Found) -> Found:
    return Found(
        np.where(condition, first.row, second.row), np.where(condition, first.fit, second.fit)
    )


def _possible_overlap(ours: Ints, theirs: Ints) -> int:
    """Count the places of the sparser set, in the stretch of each chromosome that both cover."""
    sides = [np.unique(keys[keys != NO_KEY]) for keys in (ours, theirs)]
    total = 0
    for number in np.unique(sides[0] >> POSITION_BITS):
        ends = np.array([number, number + 1]) << POSITION_BITS
        parts = [side[slice(*np.searchsorted(side, ends))] for side in sides]
        if len(parts[1]):
            low, high = max(part[0] for part in parts), min(part[-1] for part in parts)
            total += min(int(np.sum((part >= low) & (part <= high))) for part in parts)
    return total
