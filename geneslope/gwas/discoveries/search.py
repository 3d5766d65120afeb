"""From SLOPE's selections to the list of discoveries, in rounds until it stays the same."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from geneslope.common.arrays import Bools, Floats, Ints
from geneslope.gwas.clumping.clumps import Clumps, best_first
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels, Ranking, Tally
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

    def take(self, members: Ints) -> "Discoveries":
        """Return these members of the list alone, without those next in line."""
        names = "variants", "with_dominance", "neg_log_10_p", "q_values"
        own = {name: getattr(self, name)[members] for name in names}
        return replace(self, **own, next_in_line=self.next_in_line[:0])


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

    Independent parts of the genome share only the level, so each is searched by itself, and again
    if the others move the level past one of its variants.
    Without `tails`, statistics keep the calibration that screening gave them, if any.
    """
    numbers = [columns.independent_parts(each.members) for each in clumps]
    parts = [
        [each.take(own == part) for each, own in zip(clumps, numbers, strict=True)]
        for part in np.unique(np.concatenate(numbers))
    ] or [[*clumps]]

    def rounds_of(part: list[Clumps]) -> Rounds:
        return Rounds(columns, screen, part, levels, evidence, tails)

    lists = [rounds_of(part).first_list(selected) for part in parts]
    tallies, ends = [Tally(len(listed), len(listed)) for listed in lists], dict[int, _End]()
    for _ in range(MOST_ROUNDS):
        is_settled = True
        for number, part in enumerate(parts):
            elsewhere = _total(tallies[:number] + tallies[number + 1 :])
            if number in ends and ends[number].stands(elsewhere, levels):
                continue
            ends[number] = end = _search(rounds_of(part), lists[number], elsewhere)
            if end.found.status == "diverged":
                return end.found
            lists[number], tallies[number], is_settled = end.listed, end.tally, False
        if is_settled:
            break
    found = _joined([*ends.values()], levels, evidence)
    return found if is_settled else replace(found, status="cycle")


@dataclass(frozen=True)
class _End:
    """Where the search of one part ended."""

    found: Discoveries  # without what depends on the whole list
    ranking: Ranking  # of its variants, and then of those next in line

    @property
    def listed(self) -> dict[int, bool]:
        found = self.found
        return dict(zip(found.variants.tolist(), found.with_dominance.tolist(), strict=True))

    @property
    def tally(self) -> Tally:
        return self.ranking.tally(np.arange(len(self.found.variants)))

    def stands(self, elsewhere: Tally, levels: Levels) -> bool:
        """Tell whether the members would still pass, and no others, beside these `elsewhere`."""
        if elsewhere == self.ranking.elsewhere:
            return True
        strengths, count = self.found.neg_log_10_p, len(self.found.variants)
        ranks = self.ranking._replace(elsewhere=elsewhere).of(np.arange(len(strengths)))
        all_pass = not count or strengths[:count].min() >= levels.needed(ranks[count - 1])
        return all_pass and not any(strengths[count:] >= [*map(levels.needed, ranks[count:])])


def _total(tallies: list[Tally]) -> Tally:
    return Tally(*map(sum, zip(*tallies, strict=True)))


def _search(rounds: Rounds, listed: dict[int, bool], elsewhere: Tally) -> _End:
    """Repeat rounds in one part until its list stays the same."""
    seen = list[dict[int, bool]]()
    while True:
        seen.append(listed)
        stepwise, heritability = rounds.round_from(listed, elsewhere)
        pool = stepwise.fit.variants
        is_last = listed in seen[:-1] or len(seen) == MOST_ROUNDS
        if is_last:
            stepwise.drop_weak()
        else:
            stepwise.run()
        if len(stepwise.fit.columns) > stepwise.most_columns:
            reason = f"the list grew past {stepwise.most_columns:,} columns"
            return _End(Discoveries("diverged", reason), stepwise.ranking)
        listed = {int(pool[member]): with_z for member, with_z in stepwise.listed.items()}
        if is_last or listed == seen[-1]:
            break

    members, (waiting, theirs) = stepwise.strongest_first(), stepwise.next_in_line(NEXT_IN_LINE)
    strengths = dict(zip(stepwise.listed, stepwise.strengths(), strict=True))
    found = Discoveries(
        status="converged" if listed == seen[-1] and not is_last else "cycle",
        variants=pool[members],
        with_dominance=np.array([stepwise.listed[m] for m in members], np.bool_),
        next_in_line=pool[waiting],
        neg_log_10_p=np.maximum([*map(strengths.__getitem__, members), *theirs], 0),
        heritability=heritability,
        is_calibrated=stepwise.evidence.is_calibrated,
        sigma=stepwise.evidence.sigma,
    )
    is_secondary = stepwise.ranking.is_secondary[np.append(members, waiting)]
    return _End(found, stepwise.ranking._replace(is_secondary=is_secondary))


def _joined(ends: list[_End], levels: Levels, evidence: Evidence) -> Discoveries:
    """Make one list of the parts' lists, and give it its q-values and threshold."""
    every = [end.found for end in ends]
    variants = np.concatenate([np.append(each.variants, each.next_in_line) for each in every])
    strengths = np.concatenate([each.neg_log_10_p for each in every])
    is_member = np.isin(variants, np.concatenate([each.variants for each in every]))
    members, waiting = (np.flatnonzero(is_member == wanted) for wanted in (True, False))
    by_strength = best_first(strengths[members], np.inf)
    waiting = waiting[best_first(strengths[waiting], np.inf)[:NEXT_IN_LINE]]
    order = np.append(members[by_strength], waiting)
    is_secondary = np.concatenate([end.ranking.is_secondary for end in ends])
    ranks = Ranking(is_secondary, _total([end.tally for end in ends]).share_covered).of(order)
    needed = levels.needed(ranks[: len(members)].max(initial=1))
    return replace(
        every[0],
        status="converged" if all(each.status == "converged" for each in every) else "cycle",
        variants=variants[members[by_strength]],
        with_dominance=np.concatenate([each.with_dominance for each in every])[by_strength],
        next_in_line=variants[waiting],
        neg_log_10_p=strengths[order],
        q_values=levels.q_values(strengths[order], ranks, len(members)),
        threshold=evidence.unweighted(needed),
        independent_tests=levels.independent_tests(needed),
    )
