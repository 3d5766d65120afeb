"""A small LD reference, and summary statistics on it whose right values are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from cohorts import pack
from scipy.stats import norm

from geneslope.io.genotypes.opening import open_genotypes
from geneslope.study.subset import Subset
from geneslope.study.summary.matching import match_file

PAIRS = ["AG", "CT", "GA", "TG", "AC"]
COMPLEMENT = str.maketrans("ACGT", "TGCA")
PLAIN = "SNP=id CHR=chr BP=pos A1=a1 A2=a2 BETA=beta SE=se P=p N=n EAF=f"


def make_reference(folder, variants=200, people=300, alleles=PAIRS, **columns):
    """Write a fileset. `truth` has a GWAS of it, for the alleles of the .bim's fifth column."""
    random = np.random.default_rng(4)
    frequency = np.resize([0.15, 0.8, 0.3, 0.7, 0.25, 0.88, 0.2], variants)
    frequency = columns.pop("f", frequency + random.uniform(-0.03, 0.03, variants))
    calls = random.binomial(2, frequency, (people, variants)).astype(float)
    pairs = [alleles[i % len(alleles)] for i in range(variants)]
    z, se = random.normal(0, 1.4, variants), random.uniform(0.02, 0.05, variants)
    truth = pd.DataFrame(
        {
            "id": [f"rs{i}" for i in range(variants)],
            "chr": np.where(np.arange(variants) < variants / 2, "1", "2"),
            "pos": 10_000 * np.arange(1, variants + 1),
            "a1": [pair[0] for pair in pairs],
            "a2": [pair[1] for pair in pairs],
            "f": frequency,
            "z": z,
            "beta": z * se,
            "se": se,
            "n": 50_000,
        }
        | columns
    )
    bim = truth.assign(cm=0)[["chr", "id", "cm", "pos", "a1", "a2"]]
    bim.to_csv(folder / "ref.bim", sep="\t", header=False, index=False)
    (folder / "ref.bed").write_bytes(b"\x6c\x1b\x01" + pack(calls).tobytes())
    (folder / "ref.fam").write_text("".join(f"f s{i} 0 0 0 -9\n" for i in range(people)))
    genotypes = open_genotypes(str(folder / "ref"), 0)

    def match(source, **settings):
        return match_file(source, "trait", genotypes, Subset(), **settings)

    return SimpleNamespace(prefix=str(folder / "ref"), truth=truth, calls=calls, match=match)


def swapped(truth, which=slice(None, None, 3)):
    """The same results, with some rows written for the other allele."""
    rows, table = truth.index[which], truth.copy()
    table.loc[rows, ["a1", "a2"]] = truth.loc[rows, ["a2", "a1"]].to_numpy()
    table.loc[rows, ["z", "beta"]] *= -1
    table.loc[rows, "f"] = 1 - truth.f[rows]
    return table


def flipped(truth, which=slice(None, None, 2)):
    """The same results, with some rows written for the other strand."""
    table = truth.copy()
    for allele in ("a1", "a2"):
        table.loc[table.index[which], allele] = truth[allele][which].str.translate(COMPLEMENT)
    return table


def laid_out(truth, layout=PLAIN):
    """`layout` is words such as HEADER=column. What names no column is a constant."""
    p = 2 * norm.sf(truth.z.abs())
    with np.errstate(divide="ignore"):
        more = truth.assign(p=p, logp=-np.log10(p), odds=np.exp(truth.beta), score=truth.z * 40)
    more = more.assign(
        low=np.exp(truth.beta - 1.959964 * truth.se),
        high=np.exp(truth.beta + 1.959964 * truth.se),
        signed=np.sign(truth.z) * p,
        small1=truth.a1.str.lower(),
        small2=truth.a2.str.lower(),
        place=truth.chr + ":" + truth.pos.astype(str),
    )
    words = [word.split("=") for word in layout.split()]
    return pd.DataFrame({header: more.get(column, column) for header, column in words})


def written(folder, table, name="gwas.txt", sep="\t"):
    table.to_csv(folder / name, sep=sep, index=False, na_rep="NA")
    return folder / name


def assert_right(matched, truth, rows=None, atol=1e-6):
    """All of `rows`, by default every variant, were matched, with the reference's signs."""
    rows = truth.index if rows is None else rows
    assert matched.rows.tolist() == list(rows)
    np.testing.assert_allclose(matched.z, truth.z[rows], atol=atol)
