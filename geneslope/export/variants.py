"""The variants on their way to another tool, and what had to be left out."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from geneslope.common.arrays import Bools, Floats, Texts
from geneslope.common.formats import count
from geneslope.errors import InputError, examples
from geneslope.export.genome import Genome, along_genome
from geneslope.io.results import SMALLEST_P

COLUMNS = (
    "chromosome",
    "base_pair_location",
    "effect_allele",
    "other_allele",
    "beta",
    "standard_error",
    "effect_allele_frequency",
    "neg_log_10_p_value",
    "variant_id",
    "n",
)
ESTIMATES = ("beta", "standard_error", "z", "effect_allele_frequency", "neg_log_10_p_value")
# Also within the names that arrays and imputation give: GSA-rs12, rs12:345:A:G, and our rs12_2.
RSID = re.compile(r"(?<![a-z0-9])rs[0-9]+(?![a-z0-9])", re.IGNORECASE | re.ASCII)
BASES = re.compile("[ACGTacgt]+")
PLACE = ["chromosome", "base_pair_location"]
PLACE_THEM = "Give the variants their chromosomes and positions in the genotypes, and run again."


class Rows:
    """Summary statistics, from which each format drops the variants that its tool would refuse."""

    def __init__(self, path: Path, table: pd.DataFrame, genome: Genome) -> None:
        self.path, self.notes = path, list[str]()
        self.table = table.assign(chromosome=table.chromosome.map(genome.names))
        numbers = table.filter(ESTIMATES)
        remedy = "The warnings in run.json may say why."
        self.keep(np.isfinite(numbers).all(axis=1), "without an estimate", remedy)

    def keep(self, is_kept: Bools | pd.Series, fault: str, remedy: str) -> None:
        """Drop the variants outside `is_kept`, noting their `fault`. None left is an error."""
        lost = self.table.variant_id[~is_kept].tolist()
        if len(lost) == len(self.table):
            raise InputError(
                f"{self.path}: there is nothing to export but variants {fault} "
                f"({examples(lost, 2)}). {remedy}"
            )
        if lost:
            self.notes.append(
                f"Left out {count(len(lost), 'variant')} {fault}: {examples(lost, 3)}"
            )
            self.table = self.table[is_kept]

    def keep_placed(self) -> None:
        """Keep each variant that has a position once, and sort them along the genome."""
        self.keep(is_placed(self.table), "without a position", PLACE_THEM)
        self.table = along_genome(self.table)
        alleles = self.alleles()
        sites = self.table[PLACE].assign(first=np.minimum(*alleles), second=np.maximum(*alleles))
        # Codes such as A/B or I/D may stand for different variants at one position.
        sites["own"] = np.where(self.has_bases(), -1, np.arange(len(sites)))
        self.keep_one_of_each(sites, "the position and alleles")

    def keep_one_of_each(self, keys: pd.DataFrame, shared: str) -> Bools:
        """Keep one of the variants that have the same row in `keys`, and return a mask of the kept.

        That is the one with the most calls, and then the highest MAF, so the trait has no say.
        """
        frequency = self.table.effect_allele_frequency.to_numpy()
        best_first = np.lexsort((np.abs(frequency - 0.5), -self.table.n.to_numpy()))
        is_kept = np.empty(len(keys), np.bool_)
        is_kept[best_first] = ~keys.iloc[best_first].duplicated().to_numpy()
        self.keep(is_kept, f"with {shared} of another", remedy="")
        return is_kept

    def keep_on(self, chromosomes: Collection[str], described: str) -> None:
        """Drop the variants outside `chromosomes`, which the note calls `described`."""
        remedy = "Give the chromosomes these names in the genotypes, and run again."
        self.keep(self.table.chromosome.isin(chromosomes), f"outside {described}", remedy)

    def has_bases(self) -> Bools:
        """Mark the variants whose alleles are bases, and not codes such as 1/2, A/B or I/D."""
        effect, other = self.table.effect_allele, self.table.other_allele
        known = [a for a in {*effect.unique(), *other.unique()} if BASES.fullmatch(a)]
        return (effect.isin(known) & other.isin(known)).to_numpy()

    def alleles(self) -> tuple[Texts, Texts]:
        """Return the effect alleles and the other alleles, with bases in upper case."""
        effect, other = (
            column.map({a: a.upper() if BASES.fullmatch(a) else a for a in column.unique()})
            for column in (self.table.effect_allele, self.table.other_allele)
        )
        return effect.to_numpy(object), other.to_numpy(object)

    def rsids(self, otherwise: str = "") -> Texts:
        """Return the rsID within each variant's name, or `otherwise` where there is none.

        An rsID that stands at several positions is wrong at all but one, so none of them gets it.
        """
        matches = map(RSID.search, self.table.variant_id.tolist())
        rsids = np.array([match[0].lower() if match else "" for match in matches], object)
        places = self.table[PLACE].assign(rsid=rsids)[rsids != ""].drop_duplicates()
        if ambiguous := places.rsid[places.rsid.duplicated()].unique().tolist():
            self.notes.append(
                f"Did not use {count(len(ambiguous), 'rsID')} found at several positions: "
                f"{examples(ambiguous, 3)}"
            )
        return np.where(pd.Index(rsids).isin(["", *ambiguous]), otherwise, rsids)

    def p_values(self) -> Floats:
        """Return the additive test's p-values, which are zero where a float underflows."""
        return 10.0 ** -self.table.neg_log_10_p_value.to_numpy()

    def positive_p_values(self) -> Floats:
        """Return p-values of at least SMALLEST_P, for tools that would drop a variant at zero."""
        p = self.p_values()
        if raised := int(np.count_nonzero(p < SMALLEST_P)):
            self.notes.append(f"P is raised to {SMALLEST_P} for {count(raised, 'variant')}.")
        return np.maximum(p, SMALLEST_P)


def is_placed(table: pd.DataFrame) -> pd.Series:
    """Mark the rows that have a chromosome and a position. PLINK writes 0 for an unknown one."""
    return (table.chromosome != "0") & (table.base_pair_location > 0)
