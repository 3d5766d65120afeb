"""`geneslope check`, and the limits that it shares with every run."""

import os
import re
from dataclasses import replace

import numpy as np
import pytest
from cohorts import write_study
from commands import geneslope

from geneslope import InputError, analyse
from geneslope.cli import main
from geneslope.settings import Settings
from geneslope.stages import forecast
from geneslope.study import counts, limits
from geneslope.study.preflight import checked_files


def test_check_prints_what_was_understood_and_writes_nothing(cohort, tmp_path):
    traits = cohort.traits.assign(ill=["case"] * 100 + ["control"] * 501, empty=np.nan)
    traits.iloc[10:15, 0] = -9
    covariates = cohort.covariates.assign(months=12 * cohort.covariates.age)
    files = replace(cohort, traits=traits, covariates=covariates[5:]).write(tmp_path)
    before = set(tmp_path.iterdir())
    output = geneslope("check", *(f"--{k}={v}" for k, v in files.items()), cwd=tmp_path)
    for line in (
        "500 variants, on 3 chromosomes: 1, 2, 3",
        "covariates.tsv has 596 of the 601 genotyped samples[.]",
        "In height, -9 was read as missing in 5 rows",
        f"weight +quantitative, {traits.weight[5:].count()} samples",
        r"ill +binary, 596 samples, 95 cases \(case\) and 501 controls \(control\)",
        "empty +will be skipped: 0 samples",
        "site +categorical, 596 samples, 3 levels: east, north, south",
        "months +numeric.*; left out",
    ):
        assert re.search(line, output), output
    assert set(tmp_path.iterdir()) == before


def check(files, *flags):
    return main(["check", *(f"--{key}={value}" for key, value in files.items() if value), *flags])


@pytest.mark.parametrize(
    ("missing", "settings", "words"),
    [
        (0.3, {}, "300 with too many missing calls (raise `max_missing`)"),
        (0, {"min_maf": 0.45}, "300 too rare (lower `min_maf`)"),
    ],
)
def test_check_and_run_name_the_filter_that_took_all(tmp_path, capsys, missing, settings, words):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, 0.2, (200, 300))
    calls[random.random(calls.shape) < missing] = np.nan
    files = write_study(tmp_path, calls, {"y": random.normal(size=200)})
    reason = f"no variant passed the filters, which took {words}"
    assert analyse(**files, **settings)["y"].run["warnings"] == [
        f"The trait was skipped: {reason}."
    ]
    assert check(files, *(f"--min-maf={value}" for value in settings.values())) == 1
    said = capsys.readouterr()
    assert f"will be skipped: {reason}" in said.out
    assert "The inputs can" not in said.out
    assert reason in said.err


def test_check_judges_each_trait_by_its_samples_and_finds_a_lone_variant(
    tmp_path, capsys, monkeypatch
):
    random = np.random.default_rng(0)
    calls, y = np.zeros((200, 300)), random.normal(size=200)
    calls[:50, 1] = 1
    files = write_study(tmp_path, calls, {"all": y, "late": np.where(calls[:, 1], np.nan, y)})
    assert check(files) == 0
    said = capsys.readouterr().out
    assert re.search("all +quantitative.*\n +late +will be skipped: no variant passed", said)
    assert "can be analysed, but for 1 of the 2 traits" in said
    monkeypatch.setattr(forecast, "MOST_BYTES", 0)
    monkeypatch.setattr(forecast, "SECOND_LOOK", 200)
    assert check(files) == 0
    assert "of 200 tried along the genome, no variant passed" in capsys.readouterr().out


def test_check_and_run_end_on_the_same_message(study, tmp_path):
    (tmp_path / "traits").write_text("IID y\ns1 <0.5\n")
    flags = [
        "--genotypes",
        study["genotypes"],
        "--phenotypes",
        "traits",
        "--trait-type=quantitative",
    ]
    checked, ran = (geneslope(c, *flags, cwd=tmp_path, succeed=False) for c in ("check", "run"))
    assert checked.startswith("geneslope: error: traits, line 2, column 'y': '<0.5'")
    assert ran.splitlines()[-1:] == checked.splitlines()


@pytest.mark.parametrize(
    ("noun", "count"),
    [("samples", 601), ("variants", 500), ("traits", 2), ("covariate columns", 4)],
)
def test_a_study_past_a_limit_is_refused(study, monkeypatch, noun, count):
    monkeypatch.setitem(counts.LIMITS, noun, count)
    checked_files(Settings(**study))
    monkeypatch.setitem(counts.LIMITS, noun, count - 1)
    with pytest.raises(InputError, match=f"are {count} {noun}, and geneslope takes at most"):
        analyse(**study)


def test_too_little_memory_is_refused_with_a_screen_p_that_fits(tmp_path):
    samples, variants = 40_000, 200_000
    (tmp_path / "g.fam").write_text("".join(f"f s{i} 0 0 0 {i % 7}\n" for i in range(samples)))
    (tmp_path / "g.bim").write_text("".join(f"1 v{j} 0 {j} A G\n" for j in range(variants)))
    settings = Settings(genotypes=str(tmp_path / "g"), screen_p=1, clump_r=0.9, min_maf=0)
    with (tmp_path / "g.bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        os.truncate(bed.fileno(), 3 + variants * samples // 4)  # sparse, and so without variation
        bed.flush()
        checked_files(settings, memory=2e9)
        for row in range(0, variants, variants // limits.VARIANTS_TO_SAMPLE):
            os.pwrite(bed.fileno(), b"\xff", 3 + row * samples // 4)
    with pytest.raises(InputError, match=r"screen_p 1 and clump_r 0.9 .* about \d.\d GB") as caught:
        checked_files(settings, memory=2e9)
    advised = float(re.search(r"screen_p to (\S+)", str(caught.value))[1])
    assert 1e9 < checked_files(replace(settings, screen_p=advised), memory=2e9)[1].peak < 2e9
