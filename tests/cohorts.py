"""Small cohorts, made and written without any of the package's code."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd


def pack(calls):
    """.bed rows from (samples, variants) copies of the fifth-column allele."""
    bits = np.zeros((calls.shape[1], calls.shape[0], 2), bool)
    bits[..., 0] = (np.isnan(calls) | (calls == 0)).T
    bits[..., 1] = ((calls == 1) | (calls == 0)).T
    packed = np.packbits(bits.reshape(len(bits), -1), axis=1, bitorder="little")
    packed.flags.writeable = False
    return packed


def random_calls(random, samples, variants, missing=0.0):
    """Neighbours share most of their haplotypes; frequencies run from rare to nearly fixed."""
    latent = random.random((2, samples, variants))
    frequency = random.beta(0.7, 0.7, variants).clip(0.015, 0.985)
    for j in range(1, variants):
        if j % 5:
            kept = random.random((2, samples)) < 0.85
            latent[..., j][kept] = latent[..., j - 1][kept]
            frequency[j] = frequency[j - 1] if j % 2 else frequency[j]
    calls = (latent < frequency).sum(axis=0).astype(float)
    calls[random.random(calls.shape) < missing * random.exponential(size=variants)] = np.nan
    return calls


@dataclass
class Cohort:
    calls: np.ndarray
    bim: pd.DataFrame
    traits: pd.DataFrame  # indexed by sample ID, as are the covariates
    covariates: pd.DataFrame

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        (folder / "g.bed").write_bytes(b"\x6c\x1b\x01" + pack(self.calls).tobytes())
        self.bim.to_csv(folder / "g.bim", sep="\t", header=False, index=False)
        (folder / "g.fam").write_text("".join(f"f {i} 0 0 0 -9\n" for i in self.traits.index))
        for name, table in (("traits", self.traits), ("covariates", self.covariates)):
            table = table.rename_axis("IID").reset_index()
            table.insert(0, "FID", "f")
            table.to_csv(folder / f"{name}.tsv", sep="\t", index=False, na_rep="NA")
        return {
            "genotypes": str(folder / "g"),
            "phenotypes": str(folder / "traits.tsv"),
            "covariates": str(folder / "covariates.tsv"),
        }


def make_cohort(seed, samples=601, variants=500, missing=0.02):
    """Two traits with their own missing samples, and additive and overdominant effects."""
    random = np.random.default_rng(seed)
    calls = random_calls(random, samples, variants, missing)
    filled = np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)
    ids = [f"s{i}" for i in range(samples)]
    covariates = pd.DataFrame(
        {
            "age": random.normal(50, 10, samples),
            "ancestry": filled[:, ::7].mean(axis=1) + random.normal(0, 0.05, samples),
            "site": random.choice(["north", "south", "east"], samples),
        },
        ids,
    )
    traits = pd.DataFrame(index=ids)
    for name in ("height", "weight"):
        causal = random.permutation(np.flatnonzero(filled.std(axis=0) > 0.5))[:10]
        columns = np.column_stack([filled[:, causal[:7]], calls[:, causal[7:]] == 1])
        columns = columns / columns.std(axis=0) / np.sqrt(samples)
        genetic = columns @ random.uniform(4, 9, len(causal))
        environment = 0.03 * covariates.age + (covariates.site == "north")
        traits[name] = genetic + environment + random.normal(size=samples)
        traits.loc[random.random(samples) < 0.05, name] = np.nan
    covariates.iloc[:3, 0] = np.nan
    index = np.arange(variants)
    bim = pd.DataFrame(
        {
            "chromosome": 1 + 3 * index // variants,
            "id": [f"rs{j}" for j in index],
            "cm": 0,
            "position": 1000 * (1 + index),
            "fifth": "A",
            "sixth": "G",
        }
    )
    return Cohort(calls, bim, traits, covariates)


def standardised(calls):
    """Centred columns of variance one, in which a missing call is zero."""
    centred = np.nan_to_num(calls - np.nanmean(calls, axis=0))
    return centred / np.maximum(centred.std(axis=0), 1e-9)


def make_families(seed, families=50, children=10, variants=1200):
    """Sibships, with two heritable traits on the same samples that also have five large effects."""
    random = np.random.default_rng(seed)
    n = families * children
    founders = random.random((2, 2, families, 1, variants)) < random.uniform(0.03, 0.9, variants)
    grandparent = random.random((2, families, children, variants // 10)).repeat(10, axis=-1) < 0.5
    calls = np.where(grandparent, *founders).sum(axis=0).reshape(n, variants).astype(float)
    cohort, x = make_cohort(seed, n, variants), standardised(calls)
    for name in cohort.traits:
        background = x @ random.normal(size=variants) / np.sqrt(variants)
        large = x[:, random.choice(variants, 5, replace=False)].sum(axis=1) * 13 / np.sqrt(n)
        environment = 0.03 * cohort.covariates.age.fillna(0) + random.normal(size=n)
        cohort.traits[name] = background + large + environment
    calls[random.random(calls.shape) < 0.01] = np.nan
    return replace(cohort, calls=calls)


def make_populations(seed, samples=600, variants=1500, fst=0.05, populations=2):
    """Balding–Nichols populations of equal size; sample i is in population i % populations."""
    random = np.random.default_rng(seed)
    ancestral, spread = random.uniform(0.05, 0.95, variants), (1 - fst) / fst
    drifted = random.beta(spread * ancestral, spread * (1 - ancestral), (populations, variants))
    calls = random.binomial(2, drifted[np.arange(samples) % populations]).astype(float)
    return replace(make_cohort(seed, samples, variants), calls=calls)


def make_minority(seed, samples=600, variants=2000):
    """Two populations with many rare alleles. The first tenth of the samples are the second."""
    random = np.random.default_rng(seed)
    ancestral = np.exp(random.uniform(np.log(0.012), np.log(0.5), variants))
    minority = (np.arange(samples) < samples // 10).astype(int)
    drifted = random.beta(9 * ancestral, 9 * (1 - ancestral), (2, variants))
    cohort = make_cohort(seed, samples, variants)
    covariates = pd.DataFrame({"minority": minority}, cohort.traits.index)
    return replace(cohort, calls=1.0 * random.binomial(2, drifted[minority]), covariates=covariates)


def write_study(folder, calls, traits, chromosomes=None, sexes=None):
    """The settings for these calls and a dict of traits, without covariates."""
    n, p = calls.shape
    ids, index = [f"s{i}" for i in range(n)], np.arange(p)
    labels = 1 + 10 * index // p if chromosomes is None else chromosomes
    bim = pd.DataFrame({"c": labels, "id": [f"rs{j}" for j in index], "cm": 0})
    bim = bim.assign(position=1000 * (1 + index), fifth="A", sixth="G")
    files = Cohort(1.0 * calls, bim, pd.DataFrame(traits, ids), pd.DataFrame(index=ids)).write(
        folder
    )
    if sexes is not None:
        lines = (f"f {name} 0 0 {sex} -9\n" for name, sex in zip(ids, sexes, strict=True))
        (folder / "g.fam").write_text("".join(lines))
    return files | {"covariates": None}


def by_sample(**columns):
    """A table of traits or covariates for the samples of `write_study`."""
    return pd.DataFrame(columns).rename(lambda i: f"s{i}")


def common_calls(random, samples, variants):
    return 1.0 * random.binomial(2, random.uniform(0.1, 0.5, variants), (samples, variants))


def cross(random, samples, chromosomes=20, markers=30, gametes=2):
    """An F2, or with one gamete haploid segregants written as homozygotes."""
    switches = random.random((gametes, samples, chromosomes, markers)) < 0.8 / markers
    switches[..., 0] = random.random(switches.shape[:-1]) < 0.5
    return (switches.cumsum(axis=-1) % 2).sum(axis=0).reshape(samples, -1) * 2 / gametes
