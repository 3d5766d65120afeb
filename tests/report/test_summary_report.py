"""The report and the exports of a trait that was analysed from summary statistics."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest
from reports import summary_results_of, words
from summary_files import PLAIN, laid_out, swapped, written

from geneslope import InputError, analyse
from geneslope.export.command import export
from geneslope.io.results import write_record, write_table
from geneslope.report.text.terminal import closing_summary
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

LAYOUTS = {
    "beta": PLAIN,
    "odds": "SNP=id CHR=chr BP=pos A1=a1 A2=a2 OR=odds SE=se N_EFF=n EAF=f",
    "z": "SNP=id A1=a1 A2=a2 Z=z N=n EAF=f",
}
NAMES = {"variant_id": "id", "chromosome": "chr", "base_pair_location": "pos"}
NAMES |= {"effect_allele": "a1", "other_allele": "a2", "effect_allele_frequency": "f"}


@pytest.fixture(scope="module")
def gwas(tmp_path_factory):
    """A reference, and a GWAS of others with one flipped SNP and a strong one that is absent."""
    folder = tmp_path_factory.mktemp("gwas")
    for name, samples in ("cohort", 2000), ("reference", 400):
        options = {"samples": samples, "variants": 2000, "traits": 1, "effect": 12}
        write_cohort(Simulation(out=str(folder / name), **options))
    (result,) = analyse(folder / "cohort", cores=1).values()
    truth = result.sumstats.rename(columns=NAMES | {"standard_error": "se"})
    truth = truth.assign(z=truth.beta / truth.se)
    proxies = result.clumps[(result.clumps.r.abs() > 0.9) & (result.clumps.neg_log_10_p_value > 15)]
    flipped = proxies.variant_id[proxies.representative.duplicated()].iloc[0]
    given = truth.copy()
    given.loc[given.id == flipped, ["beta", "z"]] *= -1
    absent = given[:1].assign(id="rs_absent", pos=900_000_000, z=9.0, beta=9 * given.se[0])
    return folder, swapped(pd.concat([given, absent], ignore_index=True)), truth, flipped


@pytest.fixture(scope="module")
def results(gwas):
    folder, given, *_ = gwas
    return {
        name: summary_results_of(
            folder / "reference", written(folder, laid_out(given, layout), f"{name}.txt"), folder
        )
        for name, layout in LAYOUTS.items()
    }


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_page_says_what_was_used_and_claims_nothing_of_individuals(
    gwas, results, tmp_path, layout
):
    shown, _ = results[layout]
    text, rows = words(shown, tmp_path), shown.run["summary_statistics"]["rows"]
    assert f"{len(shown.discoveries)} discoveries " in text
    assert f"{rows['matched']:,} of {len(gwas[1]):,} rows" in text
    assert f"{rows['swapped']:,} had the alleles swapped" in text
    assert re.search(f"flagged SNP.*Expected z {gwas[3]} ", text)
    assert re.search("rs_absent .* not in the reference ⚠ none", text)
    assert "taking LD from a reference panel of 400 samples" in text
    assert "plots by genotype are left out" in text
    assert ("OR " in text, "no standard errors" in text) == (layout == "odds", layout == "z")
    if layout == "z":
        lead = gwas[2].set_index("id").loc[shown.discoveries.variant_id[0]]
        assert f"per {lead.a1} z = {lead.z:+.1f}".replace("-", "−") in text
    untrue = r"\bnan\b|t-test|least squares|Covariates|missing calls depend|Most of the evidence"
    assert re.findall(untrue, text) == []


def test_a_page_without_discoveries_on_the_studys_own_people(gwas, tmp_path):
    given = {"ld_reference": "study", "target_q": 1e-200, "figures": ["svg"]}
    file = written(tmp_path, laid_out(gwas[2]))
    text = words(summary_results_of(gwas[0] / "cohort", file, tmp_path, **given)[0], tmp_path)
    assert "No discovery from" in text
    assert "taking LD from the study's own 2,000 samples" in text
    assert "The noise level was estimated iteratively" in text
    assert re.findall("Mismatch|shrunk|could not be used", text) == []
    assert (tmp_path / "figures/manhattan.svg").exists()


def saved(result, folder):
    for name in ("loci", "discoveries", "credible_sets"):
        write_table(folder / f"{name}.tsv", getattr(result, name))
    write_table(folder / "sumstats.tsv.gz", result.sumstats)
    write_record(folder / "run.json", result.run)
    return folder


def test_the_terminal_counts_what_was_matched(results, tmp_path):
    _, result = results["odds"]
    text = closing_summary([saved(result, tmp_path)], tmp_path / "index.html")
    assert f"{result.run['samples']['used']:,} effective samples" in text
    assert f"Matched {result.run['summary_statistics']['rows']['matched']:,} of" in text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_exports_keep_the_signs_and_invent_no_effects(gwas, results, tmp_path, layout):
    folder = saved(results[layout][1], tmp_path / "y")
    said = {to: export(folder, to, None, None) for to in ("ldsc", "fuma", "locuszoom", "bed")}
    ldsc = pd.read_csv(folder / "export/y_ldsc.tsv", sep="\t").merge(
        gwas[2], left_on=["SNP", "A1"], right_on=["id", "a1"], how="left"
    )
    np.testing.assert_allclose(ldsc.Z, ldsc.z, atol=1e-5)
    assert ("--samp-prev 0.5 " in said["ldsc"]) == (layout == "odds")
    tables = [
        gzip.decompress((folder / f"export/y_{to}.tsv.gz").read_bytes()).decode()
        for to in ("fuma", "locuszoom")
    ]
    assert not any("\tNA" in text for text in tables)
    assert ["BETA" in tables[0], "beta" in tables[1]] == [layout != "z"] * 2
    assert ("\tOR\n" in tables[0]) == (layout == "odds")
    assert "y_discoveries.bed" in said["bed"].splitlines()[1]
    with pytest.raises(InputError, match="submit the original file"):
        export(folder, "gwas-ssf", "GRCh38", None)
