"""The result tables of one trait."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geneslope.common.arrays import Ints
from geneslope.common.methods import DISCOVERIES, TEST_OF
from geneslope.effects.refit import Effects
from geneslope.gwas.selection import Selection
from geneslope.io.genes import Genes
from geneslope.results.columns import (
    clump_extents,
    effect_columns,
    nearest_genes,
    odds_ratio_columns,
    texts,
)
from geneslope.results.discovery_tables import (
    credible_set_columns,
    discovery_columns,
    signal_columns,
)
from geneslope.results.environment_table import environment_columns
from geneslope.results.loci import Locus
from geneslope.results.locus_table import locus_columns
from geneslope.results.summary_route import blank_unknown, unused_columns
from geneslope.results.sumstats import Columns, describe
from geneslope.stages.findings import Findings, SampleFindings
from geneslope.stages.summary_findings import SummaryFindings


@dataclass(frozen=True)
class Tables:
    """One trait's tables, each as in the result file of its name."""

    discoveries: pd.DataFrame
    credible_sets: pd.DataFrame
    signals: pd.DataFrame
    loci: pd.DataFrame
    selected: pd.DataFrame
    clumps: pd.DataFrame
    weights: pd.DataFrame
    environments: pd.DataFrame | None  # only for a trait of a long table
    unused: pd.DataFrame | None = None  # only for summary statistics


def result_tables(findings: Findings, loci: list[Locus], genes: Genes | None) -> Tables:
    """Build all of a trait's tables but its summary statistics."""
    numbers = {s.method: np.zeros(len(s.chosen), np.int64) for s in findings.selections}
    for number, locus in enumerate(loci, 1):
        for pick in locus.picks:
            numbers[pick.method][pick.place] = number
    selected, members = {}, []
    for selection in findings.selections:
        method = selection.method
        selected[method] = _selected(findings, selection, genes)
        selected[method]["locus"] = numbers[method]
        members.append(_members(findings, selection, numbers[method]))
    environments = None
    if isinstance(findings, SampleFindings) and (source := findings.prepared.by_environment):
        environments = pd.DataFrame(environment_columns(findings, source))
    tables = Tables(
        discoveries=pd.DataFrame(discovery_columns(findings, loci, genes)),
        credible_sets=pd.DataFrame(credible_set_columns(findings)),
        signals=pd.DataFrame(signal_columns(findings)),
        loci=pd.DataFrame(locus_columns(findings, loci, selected, genes)),
        selected=_stack([*selected.values()]),
        clumps=_stack(members),
        weights=pd.DataFrame(_weights(findings)),
        environments=environments,
    )
    return _for_summary(tables, findings) if isinstance(findings, SummaryFindings) else tables


def _for_summary(tables: Tables, findings: SummaryFindings) -> Tables:
    """Blank what summary statistics cannot tell, and add z and the SNPs that were not used."""
    for table in tables.discoveries, tables.loci, tables.selected:
        blank_unknown(table)
    tables.discoveries["z"] = findings.screen.z[findings.discoveries.variants]
    return replace(tables, unused=pd.DataFrame(unused_columns(findings)))


def _selected(findings: Findings, selection: Selection, genes: Genes | None) -> Columns:
    """Return one method's rows of selected.tsv, best screening p-value first."""
    test, screen = TEST_OF[selection.method], findings.screen
    selected, effects = findings.selected(selection), findings.effects[selection.method]
    described = describe(findings.genotypes.variants, screen, selected)
    return {
        "method": np.full(len(selected), selection.method, object),
        **described,
        **effect_columns(effects),
        "neg_log_10_p_value": screen.neg_log_10_p(test)[selected],
        "variance_explained": effects.variance_explained,
        **clump_extents(findings, selected, [findings.clumps[test].of(v) for v in selected]),
        **(odds_ratio_columns(effects) if screen.is_log_odds else {}),
        "nearest_gene": texts([name for name, _ in nearest_genes(genes, described)]),
        "inheritance": texts([each.pattern for each in effects.inheritance]),
        "entry_q": selection.entry_q,
    }


def _members(findings: Findings, selection: Selection, loci: Ints) -> Columns:
    """Return one method's rows of clumps.tsv: each selected clump, its representative first."""
    test, screen = TEST_OF[selection.method], findings.screen
    variants, clumps = findings.genotypes.variants, findings.clumps[test]
    by_clump = [*map(clumps.places_of, findings.selected(selection))]
    entries = np.concatenate([np.empty(0, np.int64), *by_clump])
    members = clumps.members[entries]
    described = describe(variants, screen, members)
    return {
        "method": np.full(len(members), selection.method, object),
        "representative": variants.variant_id[screen.rows[clumps.representative[entries]]],
        **{key: described[key] for key in ("variant_id", "chromosome", "base_pair_location")},
        "r": clumps.r[entries],
        "neg_log_10_p_value": screen.neg_log_10_p(test)[members],
        "locus": np.repeat(loci, [len(each) for each in by_clump]),
    }


def _weights(findings: Findings) -> Columns:
    """Return the weights of each variant that was selected or is a discovery, in file order."""
    lists: dict[str, tuple[Ints, Effects]]
    lists = {
        s.method: (findings.selected(s), findings.effects[s.method]) for s in findings.selections
    }
    lists[DISCOVERIES] = findings.discoveries.variants, findings.discovery_effects
    every = findings.reported
    described = describe(findings.genotypes.variants, findings.screen, every)
    columns = {key: described[key] for key in ("variant_id", "effect_allele")}
    for name, (variants, effects) in lists.items():
        columns[name] = np.zeros(len(every))
        columns[name][np.searchsorted(every, variants)] = effects.weights
    return columns


def _stack(parts: list[Columns]) -> pd.DataFrame:
    return pd.DataFrame({key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
