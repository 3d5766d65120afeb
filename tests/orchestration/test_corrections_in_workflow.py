import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from commands import geneslope, planned_jobs, read

from geneslope import analyse
from geneslope.io.results import read_table
from geneslope.simulate.cohort import write_cohort
from geneslope.simulate.options import Simulation

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def finished(family_cohort, tmp_path_factory):
    folder, traits = tmp_path_factory.mktemp("corrections"), family_cohort.traits
    ill = (traits.weight > traits.weight.median()).map({True: "<b>ill", False: "no"})
    traits = pd.DataFrame({"skewed": np.exp(traits.height / 2), "ill": ill})
    settings = replace(family_cohort, traits=traits).write(folder)
    settings |= {"pcs": 2, "methods": "geneSLOPE", "trait_type": {"ill": "binary"}}
    (folder / "study.yaml").write_text(json.dumps(settings))
    return folder, settings, geneslope("run", "--configfile", "study.yaml", "-c", 2, cwd=folder)


def test_the_workflow_and_analyse_agree(finished):
    folder, settings, _ = finished
    for name, result in analyse(**settings).items():
        assert len(result.selected) > 0
        for table, file in (("selected", "selected.tsv"), ("sumstats", "sumstats.tsv.gz")):
            stored = read_table(folder / "results" / name / file)
            pd.testing.assert_frame_equal(stored, getattr(result, table), rtol=1e-4)
    pd.testing.assert_frame_equal(read(folder / "results/pcs.tsv"), result.pcs, atol=1e-6)


def test_terminal_log_record_and_report_say_what_was_applied_and_why(finished):
    folder, _, output = finished
    record = json.loads((folder / "results/skewed/run.json").read_text())
    page = (folder / "results/skewed/report.html").read_text().replace("&#39;", "'")
    log = (folder / "results/skewed/logs/prepare.log").read_text()
    for key in ("inverse_normal", "mixed_model"):
        assert record["corrections"][key]["applied"]
        assert all(record["corrections"][key]["reason"] in text for text in (page, log))
    assert "  Rank-transformed, as the trait is not normal.\n" in output
    assert "  Mixed model, as the samples share kinship or ancestry.\n" in output
    assert not [word for word in ("skewness", "excess kinship") if word in output]
    assert "Transformed, in SD" in page

    page = (folder / "results/ill/report.html").read_text()
    status = read(folder / "traits.tsv").ill[read(folder / "covariates.tsv").age.notna()]
    cases, controls = status.value_counts()[["<b>ill", "no"]]
    assert f"  {cases} cases (coded <b>ill) and {controls} controls (coded no)" in output
    assert f"{cases} cases (coded &lt;b&gt;ill)" in page
    assert "Odds ratios (OR)" in page


def test_jobs_share_one_decomposition(finished):
    logs = [
        log.name for log in finished[0].rglob("*/logs/*.log") if "decomposing" in log.read_text()
    ]
    assert [name.partition(".")[0] for name in logs] == ["filters"]


def test_a_new_model_keeps_the_components(finished):
    jobs = planned_jobs(
        "--configfile", "study.yaml", "--config", "mixed_model=never", cwd=finished[0]
    )
    assert (jobs["prepare"], jobs.get("pcs")) == (2, None)


def test_a_moved_folder_keeps_its_decomposition_until_that_is_outdated(finished, tmp_path):
    folder, _, _ = finished
    shutil.copytree(folder / "results", tmp_path / "results")
    flags = ["--configfile", folder / "study.yaml", "--traits", "ill"]
    geneslope("run", *flags, "-q", "0.2", "--", "--until", "select", cwd=tmp_path)
    (vectors,) = tmp_path.rglob("spectrum*.vectors.npy")
    vectors.unlink()
    assert "intermediate file is gone" in geneslope("run", *flags, cwd=tmp_path, succeed=False)
    geneslope("run", *flags, "--mixed-model", "never", "--", "--until", "prepare", cwd=tmp_path)
    assert not list(tmp_path.rglob("spectrum*"))


@pytest.mark.parametrize(
    ("route", "cohort"),
    [
        ("families", {"samples": 1200, "variants": 12_000, "related": 0.5, "populations": 2}),
        ("whole_matrix", {"samples": 3200, "variants": 800, "generations": 4}),
    ],
)
def test_large_routes_give_the_tables_of_analyse_however_they_are_split(tmp_path, route, cohort):
    prefix = str(tmp_path / "c")
    write_cohort(Simulation(out=prefix, background=0.4, effect=12, **cohort))
    settings = {"genotypes": prefix, "phenotypes": f"{prefix}.phenotypes.tsv", "reports": "none"}
    (tmp_path / "study.yaml").write_text(json.dumps(settings | {"methods": "geneSLOPE"}))
    split = ["--", "--set-scatter", "relatives=3", "screen=2"]
    geneslope("run", "--configfile", "study.yaml", "-c", 2, *split, cwd=tmp_path)

    def rules_that_say(words):
        logs = sorted(tmp_path.glob("results/*/logs/*.log"))
        return [log.name.partition(".")[0] for log in logs if words in log.read_text()]

    assert rules_that_say("looking for relatives") == ["relatives"] * 3
    assert rules_that_say("decomposing") == ["kinship"] * (route == "whole_matrix")
    for name, result in analyse(**settings, methods="geneSLOPE").items():
        assert result.run["corrections"]["mixed_model"]["route"] == route
        assert len(result.discoveries) > 0
        for table, file in (("discoveries", "discoveries.tsv"), ("sumstats", "sumstats.tsv.gz")):
            stored = read_table(tmp_path / "results" / name / file)
            pd.testing.assert_frame_equal(stored, getattr(result, table), rtol=1e-4, atol=1e-5)
