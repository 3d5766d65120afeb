"""The steps of the method, from a trait's model to its discoveries, and their order.

A step's parameters say what it needs: the records of earlier steps by name, and after the `*` its
settings. `analyse` and the workflow's rules both supply them by those names. This is also where a
study's genotypes are put behind the protocols of `models.protocols`.
"""

import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.methods import TEST_OF, Method, Test
from geneslope.gwas.clumping.clumps import Clumps, clump_variants
from geneslope.gwas.design import Representatives, SampleDesign
from geneslope.gwas.discoveries import search
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels, LocusLevels
from geneslope.gwas.discoveries.tail_scales import Tails
from geneslope.gwas.error_rate import Target
from geneslope.gwas.regions import Regions
from geneslope.gwas.screening.scan import screen_variants
from geneslope.gwas.screening.screen import Screen
from geneslope.gwas.selection import Selection, select_variants
from geneslope.io.genotypes.dataset import Genotypes
from geneslope.models.ld.packed_ld import PackedLD
from geneslope.models.ld.window import Window
from geneslope.models.model import DenseLMM
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.trait import Trait
from geneslope.slope.sequences.monte_carlo import MonteCarloInflation
from geneslope.stages.cache import Cache
from geneslope.stages.filter_losses import why_none_passed
from geneslope.stages.preparation import Prepared
from geneslope.stages.shared_peaks import shared_peaks

log = logging.getLogger("geneslope")


def screen(genotypes: Genotypes, prepared: Prepared, part: str = "1-of-1") -> Screen:
    """Test each variant, or each in one part of the genome, by the additive and genotypic test."""
    number, count = map(int, part.split("-of-"))
    filtered = prepared.filtered.chunk(number - 1, count, len(genotypes.packed))
    columns = PackedColumns(genotypes.packed, prepared.trait, filtered.rows, filtered.counts)
    screened = screen_variants(columns, filtered.dropped, may_be_chunked=True)
    log.info("%s: tested %d variants", prepared.trait.name, len(screened.rows))
    return screened


def clump(
    genotypes: Genotypes,
    prepared: Prepared,
    screened: Screen,
    test: Test,
    *,
    screen_p: float,
    clump_r: float,
    clump_kb: float | None,
) -> tuple[Clumps, Representatives]:
    """Clump the variants that passed a test, and code each clump's strongest as design columns."""
    columns = screened_columns(genotypes, prepared.trait, screened)
    clumps = clump_variants(
        PackedLD.of(columns),
        screened.neg_log_10_p(test),
        test,
        screen_p=screen_p,
        clump_r=clump_r,
        window=clump_window(genotypes, screened, clump_kb),
    )
    leads = clumps.representatives
    counts = len(clumps.members), test, len(leads)
    log.info("%s: %d variants passed the %s test, in %d clumps", prepared.trait.name, *counts)
    own = columns.take(leads)
    calls, scales = genotypes.packed[own.rows], screened.scales[leads]
    return clumps, Representatives(test, leads, calls, own.counts, own.moments(), scales)


def select(
    prepared: Prepared,
    screened: Screen,
    designs: Mapping[Test, Representatives],
    method: Method,
    *,
    error_rate: str,
    target_q: float,
    kfwer_k: int,
    fdp_gamma: float,
    lambda_method: str,
    mc_draws: int,
    seed: int,
    sigma: float | None,
    with_entry_q: bool = True,
) -> Selection:
    """Find one method's λ, σ and selection among the representatives of its test."""
    trait = prepared.trait
    if reason := _skip_reason(trait, screened):
        return Selection(method, "skipped", reason)
    matrix, inflation = SampleDesign(designs[TEST_OF[method]], trait, method), None
    if lambda_method == "monte_carlo":
        inflation = MonteCarloInflation(matrix, matrix.groups, mc_draws, seed)
    selection = select_variants(
        matrix,
        screened.ranks,
        Target(error_rate=error_rate, target_q=target_q, kfwer_k=kfwer_k, fdp_gamma=fdp_gamma),
        is_corrected=lambda_method != "bh",
        inflation=inflation,
        sigma=trait.known_sigma(sigma),
        with_entry_q=with_entry_q,
    )
    for iteration in selection.iterations:
        log.info("%s, %s: %s", trait.name, method, iteration)
    log.info("%s, %s: %s, %d selected", trait.name, method, selection.status, len(selection.chosen))
    return selection


def discover(
    genotypes: Genotypes,
    prepared: Prepared,
    screened: Screen,
    clumps: Mapping[Test, Clumps],
    selections: Mapping[Method, Selection],
    cache: Cache,
    *,
    methods: tuple[Method, ...],
    multiplicity: str,
    clump_r: float,
    clump_kb: float | None,
    seed: int,
    error_rate: str,
    target_q: float,
    kfwer_k: int,
    fdp_gamma: float,
    sigma: float | None,
) -> search.Discoveries:
    """Make one list over both tests, starting from what the methods selected."""
    trait = prepared.trait
    if reason := _skip_reason(trait, screened):
        return search.Discoveries("skipped", reason)
    columns = screened_columns(genotypes, trait, screened)
    tests: list[Test] = [*clumps] if trait.fits_dominance else ["additive"]
    linear = columns.with_trait(trait.by_least_squares())
    target = Target(error_rate=error_rate, target_q=target_q, kfwer_k=kfwer_k, fdp_gamma=fdp_gamma)
    levels = Levels(target, len(screened.rows))
    if multiplicity == "loci" or (multiplicity == "auto" and not trait.is_papers):
        window = window_of(genotypes, screened, clump_kb or np.inf)
        peaks = shared_peaks(linear, screened.ranks == 2, tests, window, cache, clump_r, seed)
        regions = regions_of(genotypes, screened, clumps)
        has_background = isinstance(trait.model, DenseLMM)
        levels = LocusLevels(target, levels.p, peaks, regions, has_background)
    found = search.discover(
        linear,
        screened,
        clumps.values(),
        np.concatenate([selected_by(selections[method], clumps) for method in methods]),
        levels,
        Evidence(tests, trait.calibrate_tails, trait.known_sigma(sigma)),
        Tails(columns),
    )
    log.info("%s: %s, %d discoveries", trait.name, found.status, len(found.variants))
    return found


class Step(NamedTuple):
    """A step, the names of the records that it returns, and what it is repeated for."""

    function: Callable[..., Any]
    makes: tuple[str, ...]
    for_each: str | None = None


STEPS = (
    Step(screen, ("screened",)),
    Step(clump, ("clumps", "designs"), for_each="test"),
    Step(select, ("selections",), for_each="method"),
    Step(discover, ("discoveries",)),
)


def screened_columns(genotypes: Genotypes, trait: Trait, screened: Screen) -> PackedColumns:
    """Return the columns of the screened variants, numbered as the screen has them."""
    return PackedColumns(genotypes.packed, trait, screened.rows, screened.counts)


def clump_window(genotypes: Genotypes, screened: Screen, clump_kb: float | None) -> Window | None:
    """Return the window within which screened variants may clump, or None for the whole genome."""
    return None if clump_kb is None else window_of(genotypes, screened, clump_kb)


def window_of(genotypes: Genotypes, screened: Screen, kb: float) -> Window:
    """Return the window of so many kb each way, over the screened variants."""
    variants, reach = genotypes.variants, round(1000 * kb, 6)
    return Window(variants.chromosome_number, variants.position, reach).take(screened.rows)


def regions_of(genotypes: Genotypes, screened: Screen, clumps: Mapping[Test, Clumps]) -> Regions:
    """Return the regions of the screened variants."""
    variants, rows = genotypes.variants, screened.rows
    return Regions(variants.chromosome_number[rows], variants.position[rows], clumps.values())


def selected_by(selection: Selection, clumps: Mapping[Test, Clumps]) -> Ints:
    """Return the variants that a method selected, as indices into the screen."""
    return clumps[TEST_OF[selection.method]].representatives[selection.chosen]


def _skip_reason(trait: Trait, screened: Screen) -> str:
    return trait.skip_reason or ("" if len(screened.rows) else why_none_passed(screened.dropped))
