from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from summary_files import assert_right, flipped, laid_out, make_reference, swapped, written

from geneslope import InputError
from geneslope.cli import main
from geneslope.io import intermediates
from geneslope.settings import Settings
from geneslope.study.summary.files import trait_files
from geneslope.study.summary.matched import Matched

WITHOUT_IDS = "CHR=chr BP=pos A1=a1 A2=a2 Z=z N=n"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return make_reference(tmp_path_factory.mktemp("reference"))


@pytest.fixture(scope="module")
def palindromic(tmp_path_factory):
    """Every third SNP is A/T or C/G."""
    alleles = ["AT", "AG", "CT", "GC", "TG", "CA"]
    return make_reference(tmp_path_factory.mktemp("palindromic"), alleles=alleles)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), without=st.sampled_from(["SNP", "BP", "P"]))
def test_order_swaps_and_strands_change_nothing(seed, without, palindromic):
    random, truth = np.random.default_rng(seed), palindromic.truth
    swaps, flips = random.random((2, 200)) < random.random((2, 1))
    table = laid_out(flipped(swapped(truth, swaps), flips)).drop(columns=without)
    matched = palindromic.match(table.sample(frac=1, random_state=seed))
    assert_right(matched, truth)
    np.testing.assert_allclose(matched.frequency, truth.f)
    assert (matched.counts["swapped"], matched.counts["strand_flipped"]) == (
        swaps.sum(),
        flips.sum(),
    )


def test_palindromic_snps_are_left_out_unless_something_settles_them(palindromic):
    truth, table = palindromic.truth, laid_out(swapped(palindromic.truth))
    matched = palindromic.match(table.drop(columns="EAF"))
    assert_right(matched, truth, truth.index[truth.index % 3 > 0])
    assert matched.dropped == {"ambiguous": 67}
    assert_right(palindromic.match(table.drop(columns="EAF"), ld_reference="study"), truth)


def test_how_near_one_half_a_strand_is_settled_follows_the_frequencies_agreement(tmp_path):
    near = make_reference(tmp_path, alleles=["AT", "AG"], f=np.full(200, 0.47))
    assert near.match(laid_out(near.truth)).dropped["ambiguous"] > 90
    own = near.match(laid_out(flipped(near.truth.assign(f=near.calls.mean(axis=0) / 2))))
    assert len(own.rows) > 180
    assert_right(own, near.truth, own.rows)


def test_chromosomes_are_matched_by_meaning(tmp_path):
    human = make_reference(tmp_path, 4, chr=["1", "23", "XY", "MT"], pos=[5, 5, 6, 5])
    table = laid_out(human.truth.assign(chr=["Chr01", "chrX", "x", "chrM"]), WITHOUT_IDS)
    assert_right(human.match(table), human.truth)
    cattle = make_reference(tmp_path, 3, chr=["23", "29", "X"], pos=5, alleles=["AG"])
    assert_right(cattle.match(laid_out(cattle.truth[::-1], WITHOUT_IDS)), cattle.truth)


def test_a_site_with_three_alleles_is_matched_by_alleles(tmp_path):
    site = make_reference(tmp_path, 3, chr="1", pos=5, id="rs1", alleles=["CA", "GA", ("AT", "A")])
    for layout in (WITHOUT_IDS, "SNP=id A1=small1 A2=small2 Z=z N=n"):
        assert_right(site.match(laid_out(swapped(site.truth)[::-1], layout)), site.truth)
    lone = site.match(laid_out(swapped(site.truth), "SNP=id A1=a1 Z=z N=n"))
    assert_right(lone, site.truth, [1, 2])
    assert lone.dropped == {"ambiguous": 1}


def test_indels(tmp_path):
    alleles = [("AT", "A"), ("A", "AT"), ("C", "CGG"), ("G", "-"), ("TA", "T")]
    indels = make_reference(tmp_path, 5, chr="1", pos=[5, 5, 20, 30, 40], alleles=alleles)
    truth = indels.truth
    assert_right(indels.match(laid_out(truth)), truth)
    # Without IDs, the insertion and the deletion at one place cannot be told apart.
    assert_right(indels.match(laid_out(swapped(truth), WITHOUT_IDS)), truth, [2, 3, 4])
    coded = truth.assign(a1=["I", "D", "D", "I", "I2"], a2=["D", "I", "I3", "R", "D"])
    assert_right(indels.match(laid_out(swapped(coded))), truth)


def test_of_repeats_the_largest_study_is_kept_and_none_if_they_conflict(reference):
    truth = reference.truth
    repeats = [swapped(truth[:1]), truth[1:2].assign(n=10, z=4.0), truth[2:3].assign(z=4.0)]
    matched = reference.match(laid_out(pd.concat([*repeats, truth]), WITHOUT_IDS))
    assert_right(matched, truth, truth.index.drop(2))
    assert matched.dropped == {"duplicate": 4}


def test_another_build_is_matched_by_id_alone_or_refused(reference):
    truth = reference.truth
    # The first row lands on the sixth variant, which has the same alleles.
    moved = truth.assign(pos=truth.pos + np.where(truth.index, 123, 50_000))
    matched = reference.match(laid_out(moved.assign(id=["rs_other", *truth.id[1:]])))
    assert_right(matched, truth, truth.index[1:])
    assert "different genome builds" in matched.warnings[0]
    with pytest.raises(InputError, match=r"only 1 positions.*different genome builds"):
        reference.match(laid_out(moved, WITHOUT_IDS))
    with pytest.raises(InputError, match=r"starts with at 7:10000 A/G.*with rs0 at 1:10000 A/G"):
        reference.match(laid_out(truth.assign(chr="7"), WITHOUT_IDS))


def test_ids_that_only_count_the_rows_do_not_overrule_the_places(reference):
    truth = reference.truth
    renumbered = truth.assign(id=np.roll(truth.id, 5))
    assert_right(reference.match(laid_out(renumbered)), truth)


def test_a_region_or_a_sparse_file_is_no_other_build(reference):
    truth = reference.truth
    dense = pd.concat([truth[:3].assign(pos=truth.pos[:3] + step) for step in range(100)])
    assert_right(reference.match(laid_out(dense, WITHOUT_IDS)), truth, range(3))
    assert_right(reference.match(laid_out(truth[::40], WITHOUT_IDS)), truth, range(0, 200, 40))


def test_a_frequency_of_the_wrong_allele_is_noticed(palindromic):
    truth, table = palindromic.truth, laid_out(flipped(swapped(palindromic.truth)))
    other = palindromic.match(table.assign(EAF=1 - table.EAF))
    assert_right(other, truth)
    np.testing.assert_allclose(other.frequency, truth.f)
    assert "the other allele's frequency" in other.warnings[0]
    minor = palindromic.match(table.assign(EAF=np.minimum(table.EAF, 1 - table.EAF)))
    assert_right(minor, truth, truth.index[truth.index % 3 > 0])
    assert "the minor allele's frequency" in minor.warnings[0]


def test_a_snp_whose_frequency_is_another_alleles_is_dropped(reference):
    table = laid_out(reference.truth)
    table.loc[0, ["A1", "A2"]] = ["G", "A"]
    matched = reference.match(table)
    assert (matched.dropped, matched.rows[0], matched.warnings) == ({"frequency": 1}, 1, [])


@pytest.mark.parametrize("fst", [0.003, 0.01, 0.1])
def test_another_ancestry_is_noticed(fst, tmp_path):
    random, spread = np.random.default_rng(0), (1 - fst) / fst
    ancestral = random.uniform(0.1, 0.9, 3000)
    ours, theirs = random.beta(spread * ancestral, spread * (1 - ancestral), (2, 3000))
    panel = make_reference(tmp_path, 3000, f=theirs)
    matched = panel.match(laid_out(panel.truth.assign(f=ours)))
    (remark,) = [text for text in matched.notes + matched.warnings if "F_ST" in text]
    assert ("another ancestry" in remark) == (fst > 0.005)
    assert float(remark.split("about ")[1][:5].rstrip(")")) == pytest.approx(fst, rel=0.35)
    assert "frequency" not in matched.dropped


def with_strong_snps(truth):
    """Two that the reference lacks: one beside a strong SNP that it has, and one alone."""
    truth = truth.assign(z=[-9.5, *truth.z[1:]])
    absent = truth[:2].assign(id=["near", "alone"], pos=[10_500, 9_000_000], z=[10, -8])
    return laid_out(pd.concat([truth, absent]), f"SNP=id {WITHOUT_IDS}")


def test_strong_snps_that_cannot_be_used_are_listed(reference, tmp_path):
    matched = reference.match(with_strong_snps(reference.truth))
    near, alone = matched.unused
    assert near == {
        "variant_id": "near",
        "chromosome": "1",
        "position": 10_500,
        "minus_log10_p": pytest.approx(22.817, abs=1e-3),
        "cause": "not_in_reference",
        "nearby_id": "rs0",
        "nearby_minus_log10_p": pytest.approx(20.678, abs=1e-3),
    }
    assert alone["nearby_id"] is None
    (warning,) = matched.warnings
    assert "a locus may be missed: alone at 1:9000000 (p = 1.2e-15; not in the ref" in warning
    intermediates.save(tmp_path / "matched.npz", matched)
    loaded = intermediates.load(tmp_path / "matched.npz", Matched)
    assert (loaded.unused, loaded.counts) == (matched.unused, matched.counts)


def test_check_counts_what_was_matched_swapped_and_dropped(reference, tmp_path, capsys):
    truth = flipped(swapped(reference.truth), slice(5))
    truth.loc[10, "a1"], truth.loc[11, "z"] = "ACC", np.nan
    path = written(tmp_path, with_strong_snps(truth), "LDL.tsv.gz")
    (tmp_path / "exclude").write_text("rs13\n")
    (tmp_path / "keep").write_text("".join(f"f s{i}\n" for i in range(100)))
    frequency = reference.calls[:100].mean(axis=0) / 2
    is_rare = np.minimum(frequency, 1 - frequency) < 0.1025
    is_rare[[10, 11, 13]] = False
    flags = ["--exclude", tmp_path / "exclude", "--keep", tmp_path / "keep", "--min-maf", 0.1025]
    flags += ["--summary-statistics", path, "--genotypes", reference.prefix]
    assert main(["check", *map(str, flags)]) == 0
    said = " ".join(capsys.readouterr().out.split())
    for words in (
        "Trait LDL",
        "effect_allele=A1",
        f"read 202 rows matched {197 - is_rare.sum()}, of which {67 - is_rare[::3].sum()} with",
        "5 on the other strand",
        "1 no usable statistic 2 not in the reference 1 other alleles",
        f"1 left out by `extract` or `exclude` {is_rare.sum()} rarer than `min_maf`",
        "near at 1:10500 (p = 1.5e-23; not in the reference); the strongest nearby is rs0",
    ):
        assert words in said


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            "--pcs 2 --covariates c --mixed-model always",
            "`covariates`, `pcs`, `mixed_model: always`",
        ),
        ("--methods geneGSLOPE", "`methods` without geneSLOPE"),
        ("--lambda-method monte_carlo", "`lambda_method: monte_carlo`"),
        ("--summary-columns bta=B", "Did you mean 'beta'?"),
        ("--summary-columns beta", "Give ROLE=COLUMN pairs"),
        ("--traits LDl", "Did you mean 'LDL'?"),
        ("--summary-statistics LDL.tsv", "no such file. Did you mean 'LDL.txt'?"),
        ("--summary-statistics *.gz", "no file fits"),
        ("--summary-statistics .", "this is a folder"),
        ("", "need an LD reference"),
    ],
)
def test_bad_settings_get_one_line(flags, message, reference, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path, laid_out(reference.truth), "LDL.txt")
    assert main(["check", "--summary-statistics", "LDL.txt", *flags.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_settings_for_summary_statistics_need_them(reference, capsys):
    assert main(["check", "--genotypes", reference.prefix, "--rescale"]) == 1
    assert "these settings need it: `rescale`" in capsys.readouterr().err


def test_each_file_names_a_trait(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "out.HDL": "a/out.HDL.glm.linear",
        "a_gwas": "a/gwas.txt",
        "b_gwas": "b/gwas.txt",
        "x.ma": "b/x.ma",
        "x.vcf.gz": "b/x.vcf.gz",
    }
    for path in map(Path, [*files.values(), "b/x.vcf.gz.tbi"]):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    found = trait_files(Settings(summary_statistics=("*/*", "a/gwas.txt")))
    assert found == {name: Path(path) for name, path in files.items()}
    assert [*trait_files(Settings(summary_statistics="*/*", traits=("x.ma",)))] == ["x.ma"]


def test_check_warns_of_a_file_for_each_chromosome(reference, tmp_path, capsys):
    for number, part in reference.truth.groupby("chr"):
        written(tmp_path, laid_out(part), f"LDL_chr{number}.txt")
    written(tmp_path, laid_out(reference.truth), "HDL.txt")
    flags = ["--summary-statistics", str(tmp_path / "*.txt"), "--genotypes", reference.prefix]
    assert main(["check", *flags]) == 0
    assert "but 'LDL_chr1', 'LDL_chr2' seem to be chromosomes of one" in capsys.readouterr().out


def test_a_file_of_top_snps_or_of_one_chromosome_gets_a_warning(reference):
    table = laid_out(reference.truth)
    assert reference.match(table[::5]).warnings == []
    (warning,) = reference.match(table[table.P < 0.05]).warnings
    assert "only a GWAS's top SNPs" in warning
    (warning,) = reference.match(table[table.CHR == "2"]).warnings
    assert "on one chromosome" in warning


def test_a_maf_may_pass_one_half_a_little(palindromic):
    table = laid_out(palindromic.truth)
    matched = palindromic.match(
        table.assign(EAF=[0.3, 0.51, *np.fmin(table.EAF, 1 - table.EAF)[2:]])
    )
    assert_right(matched, palindromic.truth, table.index[table.index % 3 > 0])
    assert "minor allele's frequency" in matched.warnings[0]


def test_a_files_text_cannot_steer_the_terminal(reference, tmp_path, capsys):
    table = with_strong_snps(reference.truth).replace("alone", "\x1b[2Jalone")
    path = written(tmp_path, table, "L\x1b[2JDL.txt")
    flags = ["check", "--summary-statistics", str(path), "--genotypes", reference.prefix]
    assert main(flags) == 0
    said = capsys.readouterr().out
    assert "_[2Jalone" in said
    assert "\x1b" not in said
    with pytest.raises(InputError, match=r"starts with _\[2Jalone"):
        reference.match(table[-1:])
