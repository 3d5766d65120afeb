"""GEMMA's example data, read where Debian's gemma-doc puts it.

data/mouse_hs1940_expected.tsv is from a separate, dense implementation of the method.
"""

import gzip
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import geneslope, read

from geneslope import analyse

EXPECTED = pd.read_csv(Path(__file__).parent / "data" / "mouse_hs1940_expected.tsv", sep="\t")


@pytest.fixture(scope="module")
def mice(gemma_examples):
    return analyse(gemma_examples / "mouse_hs1940", inverse_normal="never", mixed_model="never")


@pytest.mark.parametrize("expected", list(EXPECTED.itertuples()), ids=lambda r: r.trait + r.method)
def test_mouse_results(mice, expected):
    result = mice[expected.trait]
    row = result.summary.set_index("method").loc[expected.method]
    assert (row.samples, row.variants, row.clumps) == expected[3:6]
    assert row.sigma == pytest.approx(expected.sigma, abs=1e-5)
    selected = result.selected.variant_id[result.selected.method == expected.method]
    assert sorted(selected) == sorted(expected.selected.split(","))


def test_with_never_the_diagnosis_is_a_warning(mice):
    run = mice["PHENO1"].run
    assert not any(decision["applied"] for decision in run["corrections"].values())
    assert "relatives or structure" in run["warnings"][0]
    assert "in the data twice" in run["warnings"][1]
    assert "genomic inflation" in run["warnings"][2]


@pytest.mark.slow
def test_mixed_model_agrees_with_gemma(gemma, gemma_examples, tmp_path):
    for extension in ("bed", "bim", "fam"):
        content = gzip.decompress((gemma_examples / f"mouse_hs1940.{extension}.gz").read_bytes())
        (tmp_path / f"m.{extension}").write_bytes(content)
    # GEMMA would keep the duplicates, so neither program is given their trait.
    run = analyse(tmp_path / "m", traits="PHENO1", methods="geneSLOPE")["PHENO1"].run
    twice = [pair["duplicate"] for pair in run["corrections"]["duplicates"]["samples"]]
    fam = pd.read_csv(tmp_path / "m.fam", sep=r"\s+", header=None, dtype=str)
    fam.loc[fam[1].isin(twice), 5] = None
    fam.to_csv(tmp_path / "m.fam", sep=" ", header=False, index=False, na_rep="NA")
    kinship = tmp_path / "output/k.cXX.txt"
    for step in (["-gk", "-o", "k"], ["-k", kinship, "-lmm", "-o", "lmm"]):
        subprocess.run([gemma, "-bfile", "m", *step], cwd=tmp_path, check=True, capture_output=True)
    theirs = read(tmp_path / "output/lmm.assoc.txt").set_index("rs")
    (pve,) = re.findall(r"pve estimate.*= (.*)", (tmp_path / "output/lmm.log.txt").read_text())

    result = analyse(tmp_path / "m", traits="PHENO1", kinship=kinship)["PHENO1"]
    both = result.sumstats.join(theirs, on="variant_id", how="inner", rsuffix="_gemma")
    assert len(both) > 9000
    assert np.corrcoef(both.neg_log_10_p_value, -np.log10(both.p_wald))[0, 1] >= 0.99
    assert np.corrcoef(both.beta, both.beta_gemma)[0, 1] >= 0.99
    heritability = result.run["corrections"]["mixed_model"]["heritability"]
    assert heritability == pytest.approx(float(pve), abs=1e-3)
    best = result.selected.groupby("method").head(1)
    assert best.chromosome.tolist() == ["17"] * 3
    assert best.base_pair_location.between(30e6, 40e6).all()


@pytest.mark.slow
def test_hlc_runs_to_a_report(gemma_examples, tmp_path):
    geneslope("run", "--genotypes", gemma_examples / "HLC.bed.gz", cwd=tmp_path)
    summary = read(tmp_path / "results/summary.tsv")
    # Of the 427, seven pairs have a kinship near 0.5 by `plink2 --make-king-table`.
    assert summary.samples.tolist() == [427 - 7] * 3
    assert set(summary.status) == {"converged"}
    assert {0, 23} < set(read(tmp_path / "results/PHENO1/sumstats.tsv.gz").chromosome)
    assert (tmp_path / "results/PHENO1/report.html").read_text().count("Manhattan plot of") == 4


@pytest.mark.slow
def test_log_normal_noise_diverges_and_the_other_traits_finish(gemma_examples):
    ids = pd.read_csv(gemma_examples / "HLC.fam.gz", sep=" ", header=None, dtype=str)[1]
    noise = np.random.default_rng(0).normal(size=len(ids))
    traits = pd.DataFrame({"IID": ids, "skewed": np.exp(1.5 * noise), "normal": noise})
    papers = {"inverse_normal": "never", "mixed_model": "never"}
    results = analyse(gemma_examples / "HLC", phenotypes=traits, methods="geneGSLOPE", **papers)
    assert results["skewed"].summary.status.item() == "diverged"
    assert results["skewed"].selected.empty
    assert "far from normal" in " ".join(results["skewed"].run["warnings"])
    assert results["normal"].summary.status.item() == "converged"
    assert "far from normal" not in " ".join(results["normal"].run["warnings"])
