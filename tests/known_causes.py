"""Genomes with LD, traits with known causes, and the errors of their lists of discoveries."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from cohorts import Cohort
from scipy.special import ndtri

from geneslope.compute.kernels import using_cores
from geneslope.io.genotypes.opening import open_genotypes
from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.in_process import find, open_study


def haplotypes(random, count, variants, rho, rarest=0.1):
    """Alleles, (count, variants), whose latent normals correlate as rho to the power of the gap."""
    latent = random.standard_normal((variants, count), np.float32)
    for j in range(1, variants):
        latent[j] = rho * latent[j - 1] + (1 - rho**2) ** 0.5 * latent[j]
    frequencies = np.exp(random.uniform(np.log(rarest), np.log(0.5), (variants, 1)))
    return (latent < ndtri(frequencies).astype(np.float32)).T.astype(np.int8)


def unrelated(random, samples, variants, rho, rarest=0.1):
    both = haplotypes(random, 2 * samples, variants, rho, rarest)
    return np.float32(both[:samples] + both[samples:])


def sibships(random, families, children, variants, rho):
    """Sample i is in family i // children. Parents hand on their haplotypes in stretches of 10."""
    parents = haplotypes(random, 4 * families, variants, rho).reshape(2, 2, families, 1, variants)
    is_first = (random.random((2, families, children, variants // 10)) < 0.5).repeat(10, axis=-1)
    return np.float32(np.add(*np.where(is_first, *parents)).reshape(-1, variants))


def mapped(calls, traits, spacing=20_000):
    """A cohort with ten chromosomes, on which the variants are `spacing` base pairs apart."""
    index, ids = np.arange(calls.shape[1]), [f"s{i}" for i in range(len(calls))]
    bim = pd.DataFrame({"chromosome": 1 + 10 * index // len(index), "id": index, "cm": 0})
    bim = bim.assign(id="rs" + bim.id.astype(str), position=spacing * (1 + index), a="A", b="G")
    return Cohort(calls, bim, pd.DataFrame(traits, ids), pd.DataFrame(index=ids))


def files_of(cohort, folder):
    return cohort.write(folder) | {"covariates": None}


def unit(columns):
    centred = columns - columns.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)


def planted(random, calls, causes, z):
    """The genetic value in which each cause has this z against noise of variance one."""
    return unit(calls[:, causes]) @ random.choice([-z, z], len(causes))


def findings_of(**settings):
    """Yield each trait's findings, without the tables and `entry_q` that slow `analyse` down."""
    parsed = Settings.parse(settings)
    with using_cores(1):
        study, _ = open_study(open_genotypes(parsed.genotypes, parsed.min_info), parsed)
        yield from find(study, [*study.traits], parsed, Cache(), with_entry_q=False)


@dataclass
class Trial:
    """Traits on disk, with their causes by name."""

    calls: np.ndarray
    causes: dict
    files: dict

    @classmethod
    def of(cls, folder, calls, causes, make_trait, spacing=20_000):
        causes = {f"y{i}": own for i, own in enumerate(causes)}
        traits = {name: make_trait(own) for name, own in causes.items()}
        return cls(calls, causes, files_of(mapped(calls, traits, spacing), folder))

    def errors(self, first=None, **settings):
        """A row for each of the `first` traits. A discovery is true at |r| ≥ 0.3 with a cause."""
        rows = []
        for findings in findings_of(**self.files, traits=[*self.causes][:first], **settings):
            trait, leads = findings.prepared.trait, findings.discoveries.variants
            found, causes = findings.screen.rows[leads], self.causes[trait.name]
            linked = np.abs(unit(self.calls[:, found]).T @ unit(self.calls[:, causes])) >= 0.3
            is_locus = findings.regions.heads(leads) == np.arange(len(leads))
            is_false = ~linked.any(axis=1)
            rows.append(
                {
                    "false_share": is_false.sum() / max(len(leads), 1),
                    "false_share_of_loci": is_false[is_locus].sum() / max(is_locus.sum(), 1),
                    "power": linked.any(axis=0).mean(),
                    "secondary": np.sum(~is_locus),
                    "model": type(trait.model),
                    "status": findings.discoveries.status,
                }
            )
        return pd.DataFrame(rows)
