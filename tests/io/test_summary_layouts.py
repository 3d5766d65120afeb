import gzip
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from genotype_files import plink
from scipy.stats import norm
from scipy.stats import t as student
from summary_files import PLAIN, assert_right, laid_out, make_reference, swapped, written

from geneslope import InputError, analyse
from geneslope.io.summary_statistics import delimited

LAYOUTS = {
    "GWAS-SSF": "chromosome=chr base_pair_location=pos effect_allele=a1 other_allele=a2 beta=beta "
    "standard_error=se effect_allele_frequency=f p_value=p rsid=NA n=n",
    "GWAS-SSF, odds": "chromosome=chr base_pair_location=pos effect_allele=a1 other_allele=a2 "
    "beta=NA odds_ratio=odds standard_error=NA ci_upper=high ci_lower=low n=n",
    "PLINK 1": "CHR=chr SNP=id BP=pos A1=a1 TEST=ADD NMISS=n OR=odds STAT=z P=p",
    "regenie": "CHROM=chr GENPOS=pos ID=id ALLELE0=a2 ALLELE1=a1 A1FREQ=f N=n TEST=ADD BETA=beta "
    "SE=se LOG10P=logp EXTRA=NA",
    "SAIGE": "CHR=chr POS=pos MarkerID=id Allele1=a2 Allele2=a1 AF_Allele2=f BETA=beta SE=se "
    "Tstat=score p.value=p p.value.NA=0.5 N_case=25000 N_ctrl=25000",
    "BOLT-LMM": "SNP=id CHR=chr BP=pos GENPOS=0.01 ALLELE1=a1 ALLELE0=a2 A1FREQ=f BETA=beta SE=se "
    "P_BOLT_LMM_INF=0.5 P_BOLT_LMM=p",
    "fastGWA": "CHR=chr SNP=id POS=pos A1=a1 A2=a2 N=n AF1=f BETA=beta SE=se P=p",
    "fastGWA-GLMM": "CHR=chr SNP=id POS=pos A1=a1 A2=a2 N=n AF1=f T=score SE_T=40 P_noSPA=0.5 "
    "BETA=beta SE=se P=p CONVERGE=1",
    "PGC": "#CHROM=chr ID=id POS=pos A1=a1 A2=a2 FCAS=0.5 FCON=f BETA=beta SE=se PVAL=p NEFF=n",
    "GCTA": "SNP=id A1=a1 A2=a2 freq=f b=beta se=se p=p N=n",
    "METAL": "MarkerName=id Allele1=small1 Allele2=small2 Freq1=f Effect=beta StdErr=se P-value=p "
    "Direction=+- HetPVal=0.5",
    "METAL, z": "MarkerName=place Allele1=small1 Allele2=small2 Weight=n Zscore=z P-value=p",
    "daner": "CHR=chr SNP=id BP=pos A1=a1 A2=a2 FRQ_A_25000=0.5 FRQ_U_25000=f OR=odds SE=se P=p",
    "FinnGen": "#chrom=chr pos=pos ref=a2 alt=a1 rsids=id pval=p mlogp=logp beta=beta sebeta=se "
    "af_alt=f af_alt_cases=0.5",
    "LDSC": "SNP=id A1=a1 A2=a2 Z=z N=n",
    "SSGAC": "MarkerName=id CHR=chr POS=pos A1=a1 A2=a2 EAF=f Beta=beta SE=se Pval=p",
    "p and a direction": "SNP=id EA=a1 REF=a2 OR=odds P=p N=n",
    "signed p": "SNP=id A1=a1 A2=a2 signed_p=signed N=n",
}
LOGISTIC = {"GWAS-SSF, odds", "PLINK 1", "SAIGE", "daner", "FinnGen", "p and a direction"}
LOGISTIC |= {"fastGWA-GLMM", "PGC"}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return make_reference(tmp_path_factory.mktemp("reference"))


@pytest.mark.parametrize("tool", LAYOUTS)
def test_each_layout_is_read_with_the_right_signs(tool, reference, tmp_path):
    truth, table = reference.truth, laid_out(swapped(reference.truth), LAYOUTS[tool])
    path = written(tmp_path, table[::-1], "gwas.gz", " " if tool == "regenie" else "\t")
    lacks_n = tool in ("BOLT-LMM", "METAL", "FinnGen", "SSGAC")
    if lacks_n:
        with pytest.raises(InputError, match="Set `sample_size`"):
            reference.match(path)
    for source in (path, table):
        matched = reference.match(source, sample_size=50_000 if lacks_n else None)
        assert_right(matched, truth, atol=1e-5)
        assert matched.counts == {"read": 200, "matched": 200, "swapped": 67, "strand_flipped": 0}
        assert (matched.is_log_odds, matched.warnings) == (tool in LOGISTIC, [])
        np.testing.assert_allclose(matched.n, 50_000)
        if "=f " in LAYOUTS[tool]:
            np.testing.assert_allclose(matched.frequency, truth.f)
        if "=se" in LAYOUTS[tool] or "=low" in LAYOUTS[tool]:
            np.testing.assert_allclose(matched.beta, truth.beta, atol=1e-9)
            np.testing.assert_allclose(matched.standard_error, truth.se)


def vcf(truth, sample="StudyType=Continuous", traits="t"):
    lines = [f"##fileformat=VCFv4.2\n##SAMPLE=<ID=t,{sample}>"]
    lines += [
        "\t".join(
            ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *traits]
        )
    ]
    for v in truth.itertuples():
        cell = f"ES:SE:AF:SS:ID\t{v.beta}:{v.se}:{v.f}:{v.n}:1:2"
        cell = cell if v.Index % 2 else f"SE:ES:SS:LP\t{v.se}:{v.beta}:{v.n}"
        lines.append(f"{v.chr}\t{v.pos}\t.\t{v.a2}\t{v.a1}\t.\tPASS\t.\t{cell}")
    return "\n".join(lines) + "\n"


def test_a_gwas_vcf_may_change_its_format_from_line_to_line(reference, tmp_path):
    truth, path = reference.truth, tmp_path / "t.vcf"
    path.write_text(vcf(swapped(truth), "TotalCases=1e4,StudyType=Continuous"))
    assert_right(matched := reference.match(path), truth)
    np.testing.assert_allclose(matched.frequency, truth.f.where(truth.index % 2 == 1))
    path.write_text(vcf(truth, "TotalControls=80000.0,TotalCases=2e+04,StudyType=CaseControl"))
    matched = reference.match(path)
    assert matched.is_log_odds
    np.testing.assert_allclose(matched.n, 4 * 0.2 * 0.8 * 50_000)
    path.write_text(vcf(truth, "TotalControls=7000,StudyType=Continuous").replace(":SS", ":XX"))
    assert set(reference.match(path).n) == {7000}
    path.write_text(vcf(truth, traits="ab"))
    with pytest.raises(InputError, match="has 2 traits"):
        reference.match(path)


@pytest.fixture(scope="module")
def scanned(reference, tmp_path_factory):
    """A trait and a status, their files, and each SNP's least-squares t for the trait."""
    folder, calls = tmp_path_factory.mktemp("scan"), reference.calls
    random = np.random.default_rng(1)
    trait = calls[:, :4] @ [0.7, -0.7, 0.5, -0.5] + random.normal(size=len(calls))
    table = pd.DataFrame({"FID": "f", "IID": [f"s{i}" for i in range(len(calls))], "y": trait})
    written(folder, table.assign(status=1 + (trait > np.median(trait))), "traits")
    written(folder, table.assign(y=random.normal(size=len(calls))), "covariates")
    r = np.corrcoef(trait, calls.T)[0, 1:]
    return folder, r * np.sqrt((len(calls) - 2) / (1 - r**2))


@pytest.mark.parametrize("columns", [[], ["cols=+a1freq,+ax,-tz", "log10"]])
def test_plink2s_own_output_has_the_right_signs(columns, plink2, reference, scanned):
    folder, t = scanned
    scan = "--bfile", reference.prefix, "--pheno", folder / "traits", "--out", folder / "two"
    plink(*scan, "--glm", "allow-no-covars", *columns)
    linear = reference.match(folder / "two.y.glm.linear")
    assert 50 < linear.counts["swapped"] < 150  # A1 is the minor allele, which may be REF
    np.testing.assert_allclose(linear.z, t, atol=1e-4)
    plink(*scan, "--covar", folder / "covariates", "--glm", *columns)
    logistic = reference.match(folder / "two.status.glm.logistic.hybrid")
    assert (logistic.is_log_odds, logistic.dropped) == (True, {"other_test": 200})
    assert np.corrcoef(logistic.z, t)[0, 1] > 0.7


@pytest.mark.skipif(not shutil.which("plink1.9"), reason="needs Debian's plink1.9")
def test_plink1s_own_output_has_the_right_signs(reference, scanned):
    folder, t = scanned
    scan = ["plink1.9", "--bfile", reference.prefix, "--pheno", "traits", "--allow-no-sex"]
    for flags in ("--linear --assoc", "--mpheno 2 --logistic --assoc --ci 0.95"):
        command = [*scan, "--memory", "300", *flags.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    np.testing.assert_allclose(reference.match(folder / "plink.assoc.linear").z, t, atol=1e-3)
    for name in ("plink.assoc.logistic", "plink.assoc"):
        assert np.corrcoef(reference.match(folder / name, sample_size=300).z, t)[0, 1] > 0.7
    with pytest.raises(InputError, match="recognised for the effect allele"):
        reference.match(folder / "plink.qassoc")


def test_gemmas_own_output_has_the_right_signs(gemma, reference, scanned):
    folder, t = scanned
    pd.read_csv(folder / "traits", sep="\t").y.to_csv(folder / "y", index=False, header=False)
    command = [gemma, "-bfile", reference.prefix, "-p", "y", "-lm", "1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    matched = reference.match(folder / "output/result.assoc.txt")
    np.testing.assert_allclose(matched.z, t, atol=1e-4)
    assert set(matched.n) == {300}


def test_our_own_sumstats_have_the_right_signs(reference, scanned):
    folder, t = scanned
    plain = {"mixed_model": "never", "inverse_normal": "never", "methods": "geneSLOPE"}
    result = analyse(reference.prefix, phenotypes=folder / "traits", traits="y", **plain)["y"]
    np.testing.assert_allclose(reference.match(result.sumstats).z, t, atol=1e-4)


def test_a_p_value_too_small_for_a_double_is_read_from_its_text(reference, tmp_path):
    table = laid_out(reference.truth, "SNP=id A1=a1 A2=a2 BETA=beta P=p N=n").astype({"P": object})
    table.loc[:3, ["BETA", "P"]] = [[-1, "2.5E-1000"], [1, "1e-320"], [1, "0"], [1, "<1e-300"]]
    matched = reference.match(written(tmp_path, table))
    logs = (norm.logsf(np.abs(matched.z[:2])) + np.log(2)) / np.log(10)
    np.testing.assert_allclose(logs, [np.log10(2.5) - 1000, -320], rtol=1e-9)
    assert matched.z[0] < 0
    assert [(s["variant_id"], s["cause"]) for s in matched.unused] == [
        ("rs2", "no_statistic"),
        ("rs3", "no_statistic"),
    ]


def test_p_is_believed_where_effects_are_rounded_or_it_is_from_a_better_test(reference):
    truth = reference.truth
    rounded = laid_out(truth).round({"BETA": 2, "SE": 2})
    matched = reference.match(rounded)
    np.testing.assert_allclose(matched.z, truth.z.where(rounded.BETA != 0, 0), atol=1e-9)
    assert "200 rows take z from p" in matched.notes[0]
    saddlepoint = laid_out(truth)
    saddlepoint.loc[7, "BETA"] = np.sign(truth.z[7]) * 9 * truth.se[7]
    assert_right(matched := reference.match(saddlepoint), truth)
    assert matched.unused == matched.warnings == []


@pytest.mark.parametrize(("floor", "z"), [(0, [50]), (1e-300, [50]), (2.2e-16, [12, -20])])
def test_a_p_value_at_a_programs_floor_is_not_believed(floor, z, reference):
    truth = reference.truth.copy()
    truth.loc[: len(z) - 1, "z"] = z
    table = laid_out(truth.assign(beta=truth.z * truth.se))
    assert_right(reference.match(table.assign(P=table.P.clip(floor))), truth)


def test_students_t_stands_beside_its_own_p_value(reference):
    truth = reference.truth.assign(z=5 * reference.truth.z, n=100)
    table = laid_out(truth.assign(beta=truth.z * truth.se))
    assert_right(reference.match(table.assign(P=2 * student.sf(truth.z.abs(), 98))), truth)


def test_sample_sizes(reference):
    table = laid_out(reference.truth)
    assert set(reference.match(table.assign(Nca=1000, Nco=9000)).n.round()) == {3600}
    assert set(reference.match(table.assign(N_cases=5000)).n.round()) == {18_000}
    assert set(reference.match(table.assign(Nca=1, Nco=9, Neff_half=700)).n) == {1400}
    named = reference.match(table.assign(Neff=9), summary_columns={"n": "N"})
    assert (set(named.n), named.is_effective_n) == ({50_000}, False)
    gappy = table.assign(N=[np.nan, -9] + [800] * 198)
    assert reference.match(gappy).n[:3].tolist() == [800, 800, 800]
    assert reference.match(gappy, sample_size=900).n[:3].tolist() == [900, 900, 800]


def test_any_column_can_be_named(reference, tmp_path):
    table = laid_out(reference.truth, "name=id A1=a2 A2=a1 wirkung=z N=n")
    named = {"variant_id": "Name", "effect_allele": "A2", "z": "wirkung"}
    assert_right(reference.match(written(tmp_path, table), summary_columns=named), reference.truth)
    with pytest.raises(InputError, match="Did you mean 'wirkung'"):
        reference.match(table, summary_columns=named | {"z": "wirkug"})
    assert_right(reference.match(laid_out(reference.truth).set_index("SNP")), reference.truth)


RESAVED = {
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "quoted CSV": lambda text: re.sub(r"[^\t\n]+", r'"\g<0>"', text).replace("\t", ",").encode(),
    "semicolons": lambda text: (text.replace("\t", ";") + ";" * 9 + "\n").encode(),
    "aligned": lambda text: (" " + text.replace("\t", "   ").replace("\n", " \n  ")).encode(),
    "tabs in the header alone": lambda t: t.replace("\t", " ").replace(" ", "\t", 9).encode(),
    "titles": lambda text: f"Table 1\n\n# A1 is the effect allele, P a p-value\n{text}".encode(),
    "joined files": lambda t: gzip.compress(
        t.replace("\nrs100\t", f"\n{t.splitlines()[0]}\nrs100\t").encode()
    ),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_gives_the_same(form, reference, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "ROWS_PER_BLOCK", 64)
    path = written(tmp_path, laid_out(swapped(reference.truth)))
    path.write_bytes(RESAVED[form](path.read_text()))
    assert_right(matched := reference.match(path), reference.truth)
    assert matched.dropped == {}


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("BETA", "0,5", "line 152: '0,5' in column 'BETA' is not a number"),
        ("P", "7.3", "line 152: '7.3' in column 'P' is not a p-value"),
        ("BP", "1.5", "line 152: '1.5' in column 'BP' is not a whole number"),
        ("EAF", "45.5", "line 152: '45.5' in column 'EAF' is not a frequency"),
        ("SE", "1\t2", "line 152: 11 fields, where the header has 10"),
        ("A1", '"A', "line 152: a quote is not closed"),
    ],
)
def test_a_bad_cell_is_named(column, cell, message, reference, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "ROWS_PER_BLOCK", 64)
    table = laid_out(reference.truth).astype(object)
    table.loc[150, column] = "@"
    path = written(tmp_path, table)
    path.write_text(path.read_text().replace("@", cell))
    with pytest.raises(InputError, match=re.escape(f"{path}, {message}")):
        reference.match(path)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("SNP=id A1=a1 P=p N=n", "for the effect's direction"),
        ("SNP=id A1=a1 BETA=beta N=n", "for the effect's standard error or p-value"),
        ("CHR=chr A1=a1 Z=z N=n", "for the variants' IDs"),
        ("SNP=id A1=a1 Z=z N=NA", "gives no sample size"),
        ("SNP=id A1=a1 Effect=odds SE=se N=n", "as odds ratios are"),
        ("SNP=id A1=a1 OR=beta SE=se N=n", "is not an odds ratio"),
        (f"{PLAIN} TEST=DOM", "whose TEST is ADD"),
    ],
)
def test_a_file_is_refused_for_what_it_lacks(layout, message, reference, tmp_path):
    with pytest.raises(InputError, match=message):
        reference.match(written(tmp_path, laid_out(reference.truth, layout)))


@pytest.mark.parametrize(
    "text", ["", "SNP A1 Z N\n", "SNP,A1,Z,N\n,,,\n", "SNP A1 Z Z N\n1 A 1 1 9"]
)
def test_a_file_without_rows_or_with_a_column_twice_is_refused(text, reference, tmp_path):
    (tmp_path / "gwas").write_text(text)
    with pytest.raises(InputError, match=r"no rows|every row is empty|two columns"):
        reference.match(tmp_path / "gwas")


def test_columns_that_contradict_each_other_get_a_warning(reference):
    table = laid_out(reference.truth)
    for changed, words in [
        (table.assign(P=table.P.to_numpy()[::-1]), "the p-value is far from"),
        (table.assign(Z=-reference.truth.z), "z is negative and beta positive"),
        (table.assign(BETA=table.BETA.abs()), "No effect is negative"),
    ]:
        (warning,) = reference.match(changed).warnings
        assert words in warning


def test_chromosomes_that_pandas_saved_as_floats_are_whole_numbers(reference, tmp_path):
    table = laid_out(reference.truth).astype({"CHR": float, "BP": float})
    matched = reference.match(written(tmp_path, table.drop(columns="SNP")))
    assert_right(matched, reference.truth)


def test_an_n_that_no_gwas_has_is_refused_dropped_or_warned_of(reference):
    table = laid_out(reference.truth)
    with pytest.raises(InputError, match=r"N is 3, too few.*counts studies"):
        reference.match(table.assign(N=3))
    assert "N is only 40" in reference.match(table.assign(N=40)).warnings[0]
    matched = reference.match(table.assign(N=[0.5, 2] + [800] * 198))
    assert_right(matched, reference.truth, range(2, 200))
