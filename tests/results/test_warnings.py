"""What matters is said, once, and nothing else is."""

import logging
import re

import numpy as np
import pytest
from cohorts import by_sample, common_calls, cross, make_populations, write_study
from scipy import stats

from geneslope import analyse
from geneslope.cli import main
from geneslope.common.formats import p_value
from geneslope.gwas.error_rate import Target
from geneslope.io.results import write_record, write_table
from geneslope.report.pages.index_page import write_index
from geneslope.report.text.terminal import closing_summary
from geneslope.results.diagnostics import crowding_warning


def warnings_of(files, **settings):
    return " ".join(analyse(**files | settings)["y"].run["warnings"])


@pytest.mark.parametrize("mixed_model", ["never", "always"])
def test_a_filter_that_takes_much_names_what_it_hid(tmp_path, mixed_model):
    random = np.random.default_rng(0)
    calls = common_calls(random, 400, 1000)
    y = calls[:, 500] + random.normal(size=400)
    for column in calls.T[::5]:
        column[random.choice(400, 60, replace=False)] = np.nan
    files = write_study(tmp_path, calls, {"y": y}) | {"mixed_model": mixed_model}
    warning = warnings_of(files)
    assert "`max_missing` left out 200 SNPs (20%)" in warning
    assert "may hide an association: the strongest of them is rs500, at 6:501,000" in warning
    assert "It lacks 15.0% of its calls, so `--max-missing 0.15` would test it." in warning
    if mixed_model == "never":
        tested = analyse(**files, max_missing=0.15)["y"]
        assert f"p = {p_value(tested.sumstats.neg_log_10_p_value[500])}" in warning
        assert tested.run["warnings"] == []


@pytest.mark.parametrize(
    ("lost", "expected"), [(slice(980, None), "all of chromosome Y. None of them"), (slice(20), "")]
)
def test_a_few_variants_matter_if_they_are_a_chromosome(tmp_path, lost, expected):
    random = np.random.default_rng(0)
    calls = common_calls(random, 400, 1000)
    calls[::2, lost] = np.nan
    labels = [*(1 + np.arange(980) // 98), *["Y"] * 20]
    files = write_study(tmp_path, calls, {"y": random.normal(size=400)}, labels, [2, 1] * 200)
    warning = warnings_of(files)
    assert expected in warning
    assert ("max_missing" in warning) == bool(expected)


@pytest.mark.parametrize("is_inbred", [False, True])
def test_the_min_maf_that_is_advised_just_admits_the_snp(tmp_path, is_inbred):
    random = np.random.default_rng(0)
    calls = 2.0 * (random.random((300, 200)) < 0.4) if is_inbred else common_calls(random, 300, 200)
    calls[:, 7] = np.repeat([0, 1, 2], [260, 9, 31])
    files = write_study(tmp_path, calls, {"y": calls[:, 7] + random.normal(size=300)})
    (advised,) = re.findall(r"rs7, .*`--min-maf ([\d.]+)`", warnings_of(files, min_maf=0.42))
    for limit, is_tested in ((float(advised), True), (float(advised) + 0.01, False)):
        assert ("rs7" in set(analyse(**files, min_maf=limit)["y"].sumstats.variant_id)) == is_tested


def test_so_does_min_maf(tmp_path):
    random = np.random.default_rng(0)
    files = write_study(tmp_path, common_calls(random, 200, 300), {"y": random.normal(size=200)})
    assert "`min_maf` left out" in warnings_of(files, min_maf=0.4)
    assert "min_maf" not in warnings_of(files, min_maf=0.2)


@pytest.mark.parametrize(
    ("known", "words", "status"),
    [
        (0, "onset is missing for all 100 controls", "skipped"),
        (40, "onset is missing for 80 of the 100 controls", "converged"),
    ],
)
def test_a_covariate_that_controls_lack_is_named(tmp_path, capsys, known, words, status):
    random, is_case = np.random.default_rng(0), np.arange(200) % 2
    files = write_study(tmp_path, common_calls(random, 200, 30), {"y": is_case})
    onset = np.where(is_case | (np.arange(200) < known), random.normal(50, 9, 200), np.nan)
    files["covariates"] = tmp_path / "c.csv"
    by_sample(age=np.arange(200), onset=onset).rename_axis("IID").to_csv(files["covariates"])
    result = analyse(**files)["y"]
    assert set(result.summary.status) == {status}
    assert all(words in warning for warning in result.run["warnings"][:2])
    assert main(["check", *(f"--{key}={value}" for key, value in files.items())]) == (not known)
    assert words in capsys.readouterr().out


@pytest.mark.parametrize("effects", [6, 200])
def test_loci_in_a_cross_are_no_reason_to_add_pcs(tmp_path, effects):
    random = np.random.default_rng(0)
    calls = cross(random, 1000, 16, 100, gametes=1)
    genetic = calls[:, random.choice(1600, effects)] @ random.choice([-1, 1], effects)
    y = 1.5 * stats.zscore(genetic) + random.normal(size=1000)
    run = analyse(**write_study(tmp_path, calls, {"y": y}, 1 + np.arange(1600) // 100))["y"].run
    assert run["genomic_inflation"] > 1.5
    assert "inflated" not in " ".join(run["warnings"])


def test_structure_that_is_left_in_is_still_one(tmp_path):
    y = np.arange(600) % 2 + np.random.default_rng(0).normal(size=600)
    files = write_study(tmp_path, make_populations(0).calls, {"y": y})
    assert "tests are inflated" in warnings_of(files, mixed_model="never")


@pytest.mark.parametrize("n", [30, 100, 199])
def test_one_locus_is_never_too_many(n):
    assert not crowding_warning(n, 216_078, 1, Target("fdr", 0.05, 2, 0.1))
    assert crowding_warning(n, 216_078, 6, Target("fdr", 0.05, 2, 0.1))


def test_what_holds_for_every_trait_is_said_once(tmp_path, caplog):
    random = np.random.default_rng(0)
    traits = {name: random.normal(size=200) for name in "abc"}
    files = write_study(tmp_path, common_calls(random, 200, 30), traits)
    by_sample(**traits, season=["spring", "summer", "autumn", "winter"] * 50).rename_axis(
        "line"
    ).to_csv(files["phenotypes"])
    with caplog.at_level(logging.WARNING, "geneslope"):
        results = analyse(**files | {"covariates": by_sample(one=np.ones(200))})
    assert caplog.text.count("being constant") == caplog.text.count("'season'") == 1
    for name, result in results.items():
        assert "taken for" not in " ".join(result.run["warnings"])
        write_record(tmp_path / name / "run.json", result.run)
        for table in ("loci", "selected", "clumps"):
            write_table(tmp_path / name / f"{table}.tsv", getattr(result, table))
    summary = closing_summary([tmp_path / name for name in results], tmp_path / "index.html")
    assert summary.count("being constant") == summary.count("taken for") == 1
    write_index(tmp_path, {tmp_path / name: result.run for name, result in results.items()})
    page = (tmp_path / "index.html").read_text()
    assert page.count("being constant") == 1
    assert "⚠" not in page
