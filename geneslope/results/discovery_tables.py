"""The columns of discoveries.tsv, credible_sets.tsv and signals.tsv, and their part of run.json."""

from typing import Any

import numpy as np

from geneslope.common.arrays import Ints
from geneslope.common.methods import TEST_OF
from geneslope.effects.credible_sets import CredibleSet
from geneslope.io.genes import Genes
from geneslope.results.columns import (
    clump_chromosomes,
    clump_extents,
    effect_columns,
    inheritance_columns,
    nearest_genes,
    odds_ratio_columns,
    texts,
)
from geneslope.results.discovery_flags import rival_columns
from geneslope.results.loci import Locus
from geneslope.results.natural_effects import natural_effect_columns
from geneslope.results.sumstats import Columns, describe
from geneslope.stages.findings import Findings, SampleFindings

PLACE = ("variant_id", "chromosome", "base_pair_location")


def discovery_columns(findings: Findings, loci: list[Locus], genes: Genes | None) -> Columns:
    """Return the columns of discoveries.tsv, strongest first."""
    found, screen, effects = findings.discoveries, findings.screen, findings.discovery_effects
    leads, clumps, count = found.variants, findings.discovery_clumps, len(found.variants)
    described = describe(findings.genotypes.variants, screen, leads)
    nearest, regions = nearest_genes(genes, described), findings.regions.heads(leads)
    picks: dict[int, list[tuple[int, str]]] = {}
    for number, locus in enumerate(loci, 1):
        for pick in locus.picks:
            picks.setdefault(pick.variant, []).append((number, pick.method))
    inside = [[pick for v in members.tolist() for pick in picks.get(v, [])] for members in clumps]
    found_by = [{method for _, method in each} for each in inside]
    return {
        "discovery": np.arange(1, count + 1),
        **described,
        **effect_columns(effects),
        **(odds_ratio_columns(effects) if screen.is_log_odds else {}),
        "test": texts(["genotypic" if with_z else "additive" for with_z in found.with_dominance]),
        "neg_log_10_p_value": np.where(
            found.with_dominance, screen.genotypic[leads], screen.additive[leads]
        ),
        "neg_log_10_p_conditional": found.neg_log_10_p[:count],
        "q_value": found.q_values[:count],
        "variance_explained": effects.variance_explained,
        "nearest_gene": texts([name for name, _ in nearest]),
        "gene_distance": np.array([distance for _, distance in nearest]),
        **clump_extents(findings, leads, clumps),
        "clump_chromosomes": clump_chromosomes(findings, clumps),
        **inheritance_columns(effects.inheritance, described),
        "methods": texts([",".join(m for m in TEST_OF if m in each) for each in found_by]),
        "locus": np.array([min(each)[0] if each else 0 for each in inside], np.int64),
        "secondary": (regions != np.arange(count)).astype(np.int64),
        "region": regions + 1,
        "credible_set_size": np.array([len(s.variants) for s in findings.credible_sets], np.int64),
        "neg_log_10_p_missingness": findings.discovery_missingness.neg_log_10_p,
        "missing_by_trait": findings.discovery_missingness.depends_on_trait.astype(np.int64),
        "interval_start": findings.intervals[:, 0],
        "interval_end": findings.intervals[:, 1],
        "signals": np.array([*map(len, findings.signals)], np.int64),
        **rival_columns(findings),
        **(natural_effect_columns(findings) if isinstance(findings, SampleFindings) else {}),
    }


def credible_set_columns(findings: Findings) -> Columns:
    """Return the columns of credible_sets.tsv."""
    sets, variants, screen = findings.credible_sets, findings.genotypes.variants, findings.screen
    owners, members = _set_members(findings, sets)
    return {
        "discovery": owners + 1,
        "lead": variants.variant_id[screen.rows[findings.discoveries.variants[owners]]],
        **members,
    }


def signal_columns(findings: Findings) -> Columns:
    """Return the columns of signals.tsv: by discovery, with its own signal first."""
    sets = [each for own in findings.signals for each in own]
    owners = np.repeat(np.arange(len(findings.signals)), [*map(len, findings.signals)])
    numbers, members = _set_members(findings, sets)
    return {
        "signal": numbers + 1,
        "discovery": owners[numbers] + 1,
        **members,
        "is_own": np.diff(owners, prepend=-1)[numbers],
        "neg_log_10_p_conditional": np.array([each.neg_log_10_p for each in sets])[numbers],
    }


def _set_members(findings: Findings, sets: list[CredibleSet]) -> tuple[Ints, Columns]:
    """Return for each variant of each set the set's index, and the columns that describe it."""
    members = np.concatenate([np.empty(0, np.int64), *(each.variants for each in sets)])
    return np.repeat(np.arange(len(sets)), [len(each.variants) for each in sets]), {
        **describe(findings.genotypes.variants, findings.screen, members),
        "probability": np.concatenate([[], *(each.probabilities for each in sets)]),
        "r": np.concatenate([[], *(each.r for each in sets)]),
    }


def discovery_record(findings: Findings) -> dict[str, Any]:
    """Return the `discoveries` part of run.json, with the clumps that are next in line."""
    found, count = findings.discoveries, len(findings.discoveries.variants)
    described = describe(findings.genotypes.variants, findings.screen, found.next_in_line)
    columns = {key: described[key].tolist() for key in PLACE}
    for key, values in (
        ("neg_log_10_p_conditional", found.neg_log_10_p),
        ("q_value", found.q_values),
    ):
        columns[key] = [float(f"{value:.6g}") for value in values[count:]]
    rows = zip(*columns.values(), strict=True)
    return {
        "count": count,
        "status": found.status,
        "reason": found.reason,
        "saddlepoint": found.is_calibrated,
        "heritability": found.heritability,
        "next_in_line": [dict(zip(columns, row, strict=True)) for row in rows],
        "multiplicity": "loci" if found.independent_tests else "variants",
        "independent_tests": found.independent_tests,
        "neg_log_10_p_threshold": found.threshold,
        "regions": len(np.unique(findings.regions.heads(found.variants))) if count else 0,
    }
