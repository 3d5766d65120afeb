"""From SLOPE's selections to the list of discoveries, in rounds until it stays the same."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import Clumps
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels
from geneslope.gwas.discoveries.rounds import Rounds
from geneslope.gwas.discoveries.tail_scales import Tails
from geneslope.gwas.screening.screen import Screen
from geneslope.models.protocols import VariantColumns

# A bound on the work. A search that reaches it ends as a cycle does, with members that all pass.
MOST_ROUNDS = 12
# So many clumps that fell short are reported.
NEXT_IN_LINE = 5


@dataclass(frozen=True)
class Discoveries:
    """The list, strongest first. Variants index the Screen, and p-values are given the others."""

    status: str
    reason: str = ""
    variants: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    with_dominance: Bools = field(default_factory=lambda: np.empty(0, np.bool_))
    next_in_line: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    # Of the variants, and then of those next in line.
    neg_log_10_p: Floats = field(default_factory=lambda: np.empty(0))
    q_values: Floats = field(default_factory=lambda: np.empty(0))
    heritability: float | None = None  # given the list, under a mixed model
    is_calibrated: bool = False
    sigma: float | None = None  # if it is known, on the scale of the model
    threshold: float | None = None  # the −log10 p that the last member needed, or a first would
    independent_tests: int | None = None  # at the threshold, if peaks were counted


def discover(
    columns: VariantColumns,
    screen: Screen,
    clumps: Collection[Clumps],
    selected: Ints,
    levels: Levels,
    evidence: Evidence,
    tails: Tails | None = None,
) -> Discoveries:
    """Search stepwise among the screened variants' `columns`, from those that SLOPE `selected`.

    Without `tails`, statistics keep the calibration that screening gave them, if any.
    """
    rounds = Rounds(columns, screen, clumps, levels, evidence, tails)
    listed, seen = rounds.first_list(selected), list[dict[int, bool]]()
    while True:
        seen.append(listed)
        stepwise, heritability = rounds.round_from(listed)
        pool = stepwise.fit.variants
        is_last = listed in seen[:-1] or len(seen) == MOST_ROUNDS
        if is_last:
            stepwise.drop_weak()
        else:
            stepwise.run()
        if len(stepwise.fit.columns) > stepwise.most_columns:
            return Discoveries("diverged", f"the list grew past {stepwise.most_columns:,} columns")
        listed = {int(pool[member]): with_z for member, with_z in stepwise.listed.items()}
        if is_last or listed == seen[-1]:
            break

    members, (waiting, theirs) = stepwise.strongest_first(), stepwise.next_in_line(NEXT_IN_LINE)
    strengths = dict(zip(stepwise.listed, stepwise.strengths(), strict=True))
    every = np.maximum([*(strengths[member] for member in members), *theirs], 0)
    ranks, needed = stepwise.ranking.of(np.append(members, waiting)), stepwise.needed()
    return Discoveries(
        status="converged" if listed == seen[-1] and not is_last else "cycle",
        variants=pool[members],
        with_dominance=np.array([stepwise.listed[m] for m in members], np.bool_),
        next_in_line=pool[waiting],
        neg_log_10_p=every,
        q_values=levels.q_values(every, ranks, len(members)),
        heritability=heritability,
        is_calibrated=stepwise.evidence.is_calibrated,
        sigma=stepwise.evidence.sigma,
        threshold=evidence.unweighted(needed),
        independent_tests=levels.independent_tests(needed),
    )
