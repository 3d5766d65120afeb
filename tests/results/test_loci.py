import subprocess
from dataclasses import replace

import dense
import numpy as np
import pandas as pd
import pytest
from cohorts import make_cohort
from commands import read
from statsmodels.regression.linear_model import OLS

from geneslope import analyse
from geneslope.effects.linkage import pair_up
from geneslope.io.results import write_weights

CODINGS = {
    "additive": [0, 1, 2],
    "dominant": [0, 2, 2],
    "recessive": [0, 0, 2],
    "overdominant": [0, 2, 0],
}


def study_of(folder, calls, y, **columns):
    cohort = make_cohort(0, *calls.shape)
    traits, bim = pd.DataFrame({"y": y}, cohort.traits.index), cohort.bim.assign(**columns)
    files = replace(cohort, calls=1.0 * calls, traits=traits, bim=bim).write(folder)
    return files | {"covariates": None, "inverse_normal": "never", "mixed_model": "never"}


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize("counts_the_minor_allele", [False, True])
def test_inheritance_is_that_of_the_minor_allele(tmp_path, counts_the_minor_allele, is_binary):
    random = np.random.default_rng(0)
    minor = random.binomial(2, 0.3, (3000, 30))
    y = random.normal(size=3000)
    y += sum(0.4 * np.take(values, minor[:, j]) for j, values in enumerate(CODINGS.values()))
    calls = minor if counts_the_minor_allele else 2 - minor
    result = analyse(**study_of(tmp_path, calls, 1 * (y > np.median(y)) if is_binary else y))["y"]
    expected = {f"rs{j}": pattern for j, pattern in enumerate(CODINGS)}
    for table in (result.selected, result.loci):
        planted = table[table.variant_id.isin(expected)]
        assert set(planted.variant_id) == set(expected)
        assert planted.inheritance.tolist() == planted.variant_id.map(expected).tolist()
    assert set(result.loci.minor_allele) == {"A" if counts_the_minor_allele else "G"}
    assert result.loci.minor_homozygotes[0] == np.sum(
        minor[:, int(result.loci.variant_id[0][2:])] == 2
    )


def test_inheritance_is_judged_beside_the_other_selected_snps(cohort, study):
    selected = analyse(**study, methods="geneSLOPE_XZ", target_q=0.3)["height"].selected
    data = dense.prepare(cohort, "height")
    columns = pd.Index(data.ids).get_indexer(selected.variant_id)
    with_z = columns[selected.beta_dominance.notna()]
    noise = OLS(data.y, np.hstack([data.fixed, data.x[:, columns], data.z[:, with_z]])).fit().scale
    expected = []
    for j in columns:
        others = np.hstack(
            [data.fixed, data.x[:, columns[columns != j]], data.z[:, with_z[with_z != j]]]
        )
        z, minor = data.z[:, j], data.x[:, j] if data.x[:, j].mean() <= 1 else 2 - data.x[:, j]
        blends = minor, minor + z, minor - z, z, np.column_stack([minor, z])
        *rss, both = (OLS(data.y, np.column_stack([others, blend])).fit().ssr for blend in blends)
        expected.append([*CODINGS][np.argmin(rss) if rss[0] - both > 6.635 * noise else 0])
    assert selected.inheritance.tolist() == expected
    assert len(set(expected)) > 1


def test_a_multiplicative_risk_allele_is_additive_and_a_rare_recessive_one_is_not(tmp_path):
    random = np.random.default_rng(0)
    calls = random.binomial(2, [0.3, 0.02, *[0.3] * 10], (20_000, 12))
    log_odds = np.log(5) * calls[:, 0] + 12 * (calls[:, 1] == 2) - 5
    files = study_of(tmp_path, calls, 1 * (random.logistic(size=20_000) < log_odds))
    loci = analyse(**files)["y"].loci.set_index("variant_id")
    assert loci.inheritance[["rs0", "rs1"]].tolist() == ["additive", "recessive"]


def test_one_homozygote_neither_sets_an_additive_effect_nor_raises_a_flag(tmp_path):
    random = np.random.default_rng(3)
    calls = random.binomial([1, 1, 1, *[2] * 17], 0.1, (1500, 20))
    calls[0, 0] = calls[1, 1:3] = 2
    y = 0.8 * calls[:, :3].sum(axis=1) + random.normal(size=1500)
    y[0] = -1.2
    loci = analyse(**study_of(tmp_path, calls, y))["y"].loci[:3]
    assert set(loci.variant_id) == {"rs0", "rs1", "rs2"}
    assert loci.beta.between(0.5, 1.1).all()
    assert not loci.rests_on_homozygotes.any()


def test_an_unplaced_member_is_no_part_of_a_span(tmp_path):
    random = np.random.default_rng(0)
    calls = random.binomial(2, 0.3, (500, 9))
    calls[100:, 1] = calls[100:, 0]
    files = study_of(
        tmp_path, calls, calls[:, 0] + random.normal(size=500), position=[900, *range(8)]
    )
    locus = analyse(**files)["y"].loci.iloc[0]
    assert (locus.clump_size, locus.clump_start, locus.clump_end) == (2, 900, 900)


def test_flags(tmp_path):
    random = np.random.default_rng(0)
    calls = random.binomial(2, 0.3, (1500, 30))
    calls[:, :2] = random.binomial(1, 0.1, (1500, 2))
    calls[:4, 0] = calls[4:8, 1] = 2
    calls[:, 29] = np.where(random.random(1500) < 0.8, calls[:, 2], 0)
    y = 4 * (calls[:, 0] == 2) + 0.7 * calls[:, 1] + 0.5 * calls[:, 2] + random.normal(size=1500)
    loci = analyse(**study_of(tmp_path, calls, y))["y"].loci.set_index("variant_id")
    loci = loci.loc[["rs0", "rs1", "rs2"]]
    assert loci.minor_homozygotes.tolist()[:2] == [4, 4]
    assert loci.rests_on_homozygotes.tolist() == [1, 0, 0]
    assert loci.clump_chromosomes.tolist() == [1, 1, 2]
    assert loci.loc["rs2", ["clump_size", "clump_start", "clump_end"]].tolist() == [2, 3000, 3000]


@pytest.mark.parametrize(("clump_kb", "count"), [(None, 1), (0.5, 2)])
def test_methods_that_pick_different_snps_of_a_clump_share_a_locus(tmp_path, clump_kb, count):
    random = np.random.default_rng(0)
    calls = random.binomial(2, 0.5, (4000, 20))
    calls[:, 1] = np.where(random.random(4000) < 0.6, calls[:, 0], calls[:, 1])
    y = 0.4 * calls[:, 0] + 1.0 * (calls[:, 1] == 1) + random.normal(size=4000)
    result = analyse(**study_of(tmp_path, calls, y), clump_kb=clump_kb, screen_p=1e-25)["y"]
    assert set(result.selected.variant_id) == {"rs0", "rs1"}
    assert len(result.loci) == result.run["loci"] == count
    assert result.loci.loc[0, ["variant_id", "lead_method"]].tolist() == ["rs1", "geneGSLOPE"]
    if count == 1:
        assert result.loci.methods[0] == "geneSLOPE,geneSLOPE_XZ,geneGSLOPE"


def test_loci_account_for_every_selected_snp_once(cohort, study):
    result = analyse(**study, target_q=0.3)["height"]
    loci, selected = result.loci.set_index("locus"), result.selected
    assert not selected.duplicated(["method", "locus"]).any()
    assert loci.neg_log_10_p_value.is_monotonic_decreasing
    by_locus = selected.groupby("locus")
    assert loci.methods.tolist() == by_locus.method.agg(",".join).tolist()
    assert loci.entry_q.tolist() == by_locus.entry_q.min().tolist()
    is_plain = (by_locus.inheritance.agg(set) == {"additive"}) & loci.methods.str.match(
        "geneSLOPE(,|$)"
    )
    assert set(loci.lead_method[is_plain]) == {"geneSLOPE"}
    best = by_locus.neg_log_10_p_value.max()
    assert loci.neg_log_10_p_value[~is_plain].tolist() == best[~is_plain].tolist()
    assert loci.clump_size.tolist() == result.clumps.groupby("locus").variant_id.nunique().tolist()
    leads = selected.set_index(["locus", "method"]).loc[
        zip(loci.index, loci.lead_method, strict=True)
    ]
    assert leads.beta.tolist() == loci.beta.tolist()


def test_a_snp_between_two_others_joins_only_the_nearer():
    r = np.array([[0.5, 0.2], [-0.9, 0.4], [0.0, 0.29]])
    assert pair_up(r, np.zeros(r.shape, bool), 0.3) == {1: 0}
    assert pair_up(np.ones((2, 2)), np.eye(2, dtype=bool)[::-1], 0.3) == {0: 1, 1: 0}


@pytest.mark.parametrize("settings", [{}, {"lambda_method": "monte_carlo", "error_rate": "fdp"}])
def test_entry_q_is_the_smallest_q_at_which_a_run_selects_the_snp(study, settings):
    def run(q):
        return analyse(**study, traits="height", target_q=q, mc_draws=200, **settings)["height"]

    result, entered = run(0.03), {}
    assert result.run["entry_q_grid"] == [1e-6, 1e-4, 0.001, 0.005, 0.01, 0.02, 0.03]
    for q in reversed(result.run["entry_q_grid"]):
        entered |= {(row.method, row.variant_id): q for row in run(q).selected.itertuples()}
    rows = list(result.selected.itertuples())
    assert [row.entry_q for row in rows] == [entered[row.method, row.variant_id] for row in rows]
    assert result.selected.entry_q.nunique() >= 3


def test_plink_scores_are_the_additive_predictor_of_the_refit(cohort, plink2, tmp_path):
    files = cohort.write(tmp_path)
    result, data = analyse(**files)["height"], dense.prepare(cohort, "height")
    write_weights(tmp_path / "weights.tsv", result.weights)
    used = cohort.traits.height.notna() & cohort.covariates.notna().all(axis=1)
    (tmp_path / "keep").write_text("".join(f"f {name}\n" for name in used.index[used]))
    command = "--bfile g --keep keep --score weights.tsv header-read cols=+scoresums"
    command += " --score-col-nums 3-5"
    subprocess.run([plink2, *command.split()], cwd=tmp_path, check=True, capture_output=True)
    scores = read(tmp_path / "plink2.sscore")
    for method, rows in result.selected.groupby("method"):
        columns = pd.Index(data.ids).get_indexer(rows.variant_id)
        x, z = data.x[:, columns], data.z[:, columns[rows.beta_dominance.notna()]]
        beta = OLS(data.y, np.hstack([x, z, data.fixed])).fit().params[: len(columns)]
        assert np.isnan(data.calls[:, columns]).any()
        np.testing.assert_allclose(scores[f"{method}_SUM"], x @ beta, rtol=1e-5, atol=1e-6)
