"""The result tables of one trait."""

from typing import Any

import numpy as np
import pandas as pd

from geneslope.arrays import Floats, Ints
from geneslope.gwas import coding
from geneslope.gwas.packed import MISSING
from geneslope.gwas.refit import Effects, refit
from geneslope.gwas.screening import Screen
from geneslope.gwas.selection import Selection
from geneslope.io.genotypes import Variants
from geneslope.methods import TEST_OF
from geneslope.stages.findings import Findings

Columns = dict[str, Any]
Z_OF_95_PERCENT = 1.959963984540054


def sumstats_table(variants: Variants, screen: Screen) -> pd.DataFrame:
    """Every variant that passed the filters, in the column order of GWAS-SSF."""
    described = _describe(variants, screen, np.arange(len(screen.rows)))
    variant_id, frequency = described.pop("variant_id"), described.pop("effect_allele_frequency")
    return pd.DataFrame(
        {
            **described,
            "beta": screen.beta,
            "standard_error": screen.standard_error,
            "effect_allele_frequency": frequency,
            "neg_log_10_p_value": screen.additive,
            "variant_id": variant_id,
            "n": screen.counts.sum(axis=1) - screen.counts[:, MISSING],
            "neg_log_10_p_genotypic": screen.genotypic,
            **({"odds_ratio": _odds(screen.beta)} if screen.is_log_odds else {}),
        }
    )


def selected_table(findings: Findings) -> pd.DataFrame:
    """A row for each method and selected variant, best screening p-value first."""
    return _stack([_selected(findings, selection) for selection in findings.selections])


def clumps_table(findings: Findings) -> pd.DataFrame:
    """The members of each selected clump, its representative first."""
    return _stack([_members(findings, selection) for selection in findings.selections])


def _selected(findings: Findings, selection: Selection) -> Columns:
    test, screen = TEST_OF[selection.method], findings.screen
    variants, clumps = findings.genotypes.variants, findings.clumps[test]
    selected = findings.selected(selection)
    effects = refit(findings.prepared.trait, screen, findings.designs[test], selection)
    extents = np.empty((len(selected), 3), np.int64)
    for extent, variant in zip(extents, selected, strict=True):
        rows = screen.rows[clumps.members[clumps.representative == variant]]
        alongside = variants.chromosome[rows] == variants.chromosome[screen.rows[variant]]
        positions = variants.position[rows[alongside]]
        extent[:] = len(rows), positions.min(), positions.max()
    return {
        "method": np.full(len(selected), selection.method, object),
        **_describe(variants, screen, selected),
        "beta": effects.beta,
        "standard_error": effects.standard_error,
        "beta_dominance": effects.beta_dominance,
        "standard_error_dominance": effects.standard_error_dominance,
        "neg_log_10_p_value": screen.neg_log_10_p(test)[selected],
        "variance_explained": effects.variance_explained,
        "clump_size": extents[:, 0],
        "clump_start": extents[:, 1],
        "clump_end": extents[:, 2],
        **(_odds_ratios(effects) if screen.is_log_odds else {}),
    }


def _odds_ratios(effects: Effects) -> Columns:
    margin = Z_OF_95_PERCENT * effects.standard_error
    return {
        "odds_ratio": _odds(effects.beta),
        "ci_lower": _odds(effects.beta - margin),
        "ci_upper": _odds(effects.beta + margin),
        "estimator": np.full(len(margin), "firth" if effects.by_firth else "likelihood", object),
    }


def _odds(log_odds: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(log_odds)


def _members(findings: Findings, selection: Selection) -> Columns:
    test, screen = TEST_OF[selection.method], findings.screen
    variants, clumps = findings.genotypes.variants, findings.clumps[test]
    by_clump = [np.flatnonzero(clumps.representative == v) for v in findings.selected(selection)]
    entries = np.concatenate([np.empty(0, np.int64), *by_clump])
    members = clumps.members[entries]
    described = _describe(variants, screen, members)
    return {
        "method": np.full(len(members), selection.method, object),
        "representative": variants.variant_id[screen.rows[clumps.representative[entries]]],
        **{key: described[key] for key in ("variant_id", "chromosome", "base_pair_location")},
        "r": clumps.r[entries],
        "neg_log_10_p_value": screen.neg_log_10_p(test)[members],
    }


def _describe(variants: Variants, screen: Screen, indices: Ints) -> Columns:
    rows = screen.rows[indices]
    return {
        "variant_id": variants.variant_id[rows],
        "chromosome": variants.chromosome[rows],
        "base_pair_location": variants.position[rows],
        "effect_allele": variants.effect_allele[rows],
        "other_allele": variants.other_allele[rows],
        "effect_allele_frequency": coding.additive(screen.counts[indices])[:, MISSING] / 2,
    }


def _stack(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
