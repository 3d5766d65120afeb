"""The steps of the method for summary statistics, and their order.

They are those of `stages.steps`, with a `ReportedScreen` and the reference behind the protocols in
place of a trait's samples. Only the additive test and geneSLOPE can be had without those.
"""

import numpy as np

from geneslope.gwas.clumping.clumps import Clumps, clump_variants
from geneslope.gwas.discoveries import search
from geneslope.gwas.discoveries.evidence import Evidence, error_shares
from geneslope.gwas.discoveries.levels import Levels, LocusLevels
from geneslope.gwas.error_rate import Target
from geneslope.gwas.peaks import Peaks, count_peaks
from geneslope.gwas.selection import Selection, select_variants
from geneslope.gwas.summary.design import ReferenceDesign
from geneslope.gwas.summary.reported_screen import ReportedScreen
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.stages.steps import Step, clump_window, log, regions_of, window_of
from geneslope.stages.summary_screen import screen


def clump(
    genotypes: Genotypes,
    screened: ReportedScreen,
    *,
    screen_p: float,
    clump_r: float,
    clump_kb: float | None,
) -> Clumps:
    """Clump the variants that passed screening, by the reference's r."""
    window = clump_window(genotypes, screened, clump_kb)
    if window is None and not screened.checks.is_study:
        window = screened.map_window()
    clumps = clump_variants(
        screened.panel(genotypes.packed),
        screened.additive,
        "additive",
        screen_p=screen_p,
        clump_r=clump_r,
        window=window,
    )
    counts = len(clumps.members), len(clumps.representatives)
    log.info("%s: %d variants passed the additive test, in %d clumps", screened.name, *counts)
    return clumps


def select(
    genotypes: Genotypes,
    screened: ReportedScreen,
    clumps: Clumps,
    *,
    error_rate: str,
    target_q: float,
    kfwer_k: int,
    fdp_gamma: float,
    lambda_method: str,
    with_entry_q: bool = True,
) -> Selection:
    """Find geneSLOPE's λ and selection among the representatives."""
    selection = select_variants(
        ReferenceDesign(screened.columns(genotypes.packed).take(clumps.representatives)),
        screened.ranks,
        Target(error_rate=error_rate, target_q=target_q, kfwer_k=kfwer_k, fdp_gamma=fdp_gamma),
        is_corrected=lambda_method != "bh",
        inflation=None,
        sigma=screened.sigma,
        with_entry_q=with_entry_q,
    )
    outcome = selection.status, len(selection.chosen)
    log.info("%s, geneSLOPE: %s, %d selected", screened.name, *outcome)
    return selection


def discover(
    genotypes: Genotypes,
    screened: ReportedScreen,
    clumps: Clumps,
    selection: Selection,
    *,
    multiplicity: str,
    clump_r: float,
    clump_kb: float | None,
    seed: int,
    error_rate: str,
    target_q: float,
    kfwer_k: int,
    fdp_gamma: float,
) -> search.Discoveries:
    """Make the list of discoveries, starting from what geneSLOPE selected."""
    target = Target(error_rate=error_rate, target_q=target_q, kfwer_k=kfwer_k, fdp_gamma=fdp_gamma)
    if multiplicity == "variants":
        levels = Levels(target, len(screened.rows))
    else:
        peaks = _peaks(genotypes, screened, clump_r, clump_kb, seed)
        regions = regions_of(genotypes, screened, {"additive": clumps})
        levels = LocusLevels(target, len(screened.rows), peaks, regions)
    selected = clumps.representatives[selection.chosen]
    evidence = Evidence(["additive"], False, screened.sigma)
    columns = screened.columns(genotypes.packed)
    found = search.discover(columns, screened, [clumps], selected, levels, evidence)
    log.info("%s: %s, %d discoveries", screened.name, found.status, len(found.variants))
    return found


def _peaks(
    genotypes: Genotypes,
    screened: ReportedScreen,
    clump_r: float,
    clump_kb: float | None,
    seed: int,
) -> Peaks:
    """Count the peaks of LD in the reference."""
    panel = screened.panel(genotypes.packed)
    window = window_of(genotypes, screened, clump_kb or np.inf)
    weights = error_shares(["additive"], screened.ranks == 2)
    return count_peaks(panel, lambda own: panel.r(own, own), weights, window, clump_r, seed)


STEPS = (
    Step(screen, ("screened",)),
    Step(clump, ("clumps",)),
    Step(select, ("selection",)),
    Step(discover, ("discoveries",)),
)
