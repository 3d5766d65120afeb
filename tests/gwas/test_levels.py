"""The levels of the discoveries, when they count loci and when they count variants."""

import dense
import numpy as np
import pandas as pd
import pytest
from known_causes import files_of, mapped, planted, unrelated
from scipy.linalg import hadamard
from test_discoveries import WEIGHTS, Dense, clumps_of

from geneslope import analyse
from geneslope.gwas.discoveries.levels import TESTS_PER_LOCUS

Q, SAMPLES, VARIANTS = 0.1, 400, 3000
PAPERS = {"inverse_normal": "never", "mixed_model": "never"}
LOCI = PAPERS | {"multiplicity": "loci", "target_q": Q}


@pytest.fixture(scope="module")
def calls():
    return unrelated(np.random.default_rng(0), SAMPLES, VARIANTS, rho=0.97)


@pytest.fixture(scope="module")
def borderline(calls):
    """Twelve traits, each with four pairs of causes 60 kb apart whose z is near the threshold."""
    random = np.random.default_rng(1)
    firsts = [random.choice(VARIANTS - 30, 4, replace=False) for _ in range(12)]
    traits = {
        f"y{i}": planted(random, calls, [*own, *own + 30], 4.6) + random.normal(size=SAMPLES)
        for i, own in enumerate(firsts)
    }
    return mapped(calls, traits, spacing=2000)


@pytest.fixture(scope="module")
def files(borderline, tmp_path_factory):
    return files_of(borderline, tmp_path_factory.mktemp("borderline"))


@pytest.fixture(scope="module")
def by_loci(files):
    return analyse(**files, **LOCI)


@pytest.mark.parametrize("error_rate", ["fdr", "kfwer", "fdp"])
def test_q_values_part_the_members_from_those_next_in_line(files, by_loci, error_rate):
    results = by_loci if error_rate == "fdr" else analyse(**files, **LOCI, error_rate=error_rate)
    members, waiting = [], []
    for result in results.values():
        record = result.run["discoveries"]
        assert record["status"] == "converged"
        members += result.discoveries.q_value.tolist()
        waiting += [each["q_value"] for each in record["next_in_line"]]
        assert result.discoveries.q_value.is_monotonic_increasing
    assert Q / 2 < max(members) <= Q < min(waiting) < 2 * Q


@pytest.mark.parametrize("trait", ["y0", "y1", "y2"])
def test_the_list_is_a_fixed_point_of_dense_selection_of_loci(borderline, by_loci, trait):
    result, data = by_loci[trait], dense.prepare(borderline, trait)
    found, record, fit = result.discoveries, result.run["discoveries"], Dense(data)
    members, clumps = fit.members(found), [clumps_of(data, result, test) for test in WEIGHTS]
    chromosomes, positions = borderline.bim[["chromosome", "position"]].to_numpy().T
    assert len(data.ids) == VARIANTS

    def clump_of(j):
        return {i for each in clumps for i, leader in each.items() if leader == each.get(j)}

    def best(j):
        return min(fit.p(j, test, members) / weight for test, weight in WEIGHTS.items())

    heads, covered = [], set()
    for j in members:
        if j not in covered:
            heads.append(j)
            gaps = np.where(chromosomes == chromosomes[j], abs(positions - positions[j]), np.nan)
            reach = max(100_000, 1.3 * np.nanquantile(gaps[[*clump_of(j)]], 0.9, method="lower"))
            covered |= set(np.flatnonzero(gaps <= reach))
    covered -= set().union(*map(clump_of, heads))
    assert found.secondary.tolist() == [j not in heads for j in members]

    def level(listed):
        loci = len(set(listed) - covered) / (1 - len(covered) / VARIANTS)
        rank = np.clip(loci, 1, len(listed))
        return rank * Q / min(record["independent_tests"] + TESTS_PER_LOCUS * (rank - 1), VARIANTS)

    threshold = 10 ** -record["neg_log_10_p_threshold"] / WEIGHTS["additive"]
    assert threshold == pytest.approx(level(members), rel=1e-3)
    own = [*map(best, members)]
    np.testing.assert_allclose(10**-found.neg_log_10_p_conditional, own, rtol=1e-6)
    assert max(own) <= threshold

    leaders = {leader for each in clumps for leader in each.values()}
    outside = {j: best(j) for j in leaders.difference(*map(clump_of, members))}
    assert all(p > level([*members, j]) for j, p in outside.items())
    together = []
    for j in sorted(outside, key=outside.get)[:10]:
        if not clump_of(j).intersection(together):
            together.append(j)
            assert outside[j] > level([*members, *together])


def independent(tmp_path, z_by_variant):
    """A study of unlinked variants 2 kb apart, in which these have exactly this z for σ = 1."""
    random = np.random.default_rng(0)
    calls = unrelated(random, 1024, 4000, rho=0)
    x = hadamard(1024)[:, 1 : 1 + len(z_by_variant)]
    calls[:, [*z_by_variant]] = x + 1
    y = x / 32 @ [*z_by_variant.values()] + dense.residuals(random.normal(size=1024), x) / 2
    files = files_of(mapped(calls, {"y": y}, spacing=2000), tmp_path)
    return files | PAPERS | {"methods": "geneSLOPE", "sigma": 1, "target_q": Q}


def listed(settings, multiplicity):
    found = analyse(**settings, multiplicity=multiplicity)["y"].discoveries
    return {int(name[2:]) for name in found.variant_id}


def test_secondary_signals_do_not_loosen_the_level_for_loci(tmp_path):
    # Among 4,000 tests, the second rank needs a z of 4.06 and the sixth one of 3.79.
    near, apart = range(100, 150, 10), range(100, 2100, 400)
    settings = independent(tmp_path, dict.fromkeys(near, 7) | {3000: 3.9})
    assert listed(settings, "loci") == {*near}
    assert listed(settings, "variants") == {*near, 3000}
    settings = independent(tmp_path, dict.fromkeys(apart, 7) | {3000: 3.9})
    assert listed(settings, "loci") == {*apart, 3000}


def test_loci_that_pass_only_together_are_found(tmp_path):
    # The first rank needs a z of 4.21, the third one of 3.96 and the fourth one of 3.89.
    four = dict.fromkeys(range(100, 1700, 400), 3.93)
    assert listed(independent(tmp_path, four), "loci") == {*four}
    assert listed(independent(tmp_path, four | {100: 3.8}), "loci") == set()


def test_multiplicity_changes_only_the_discoveries_and_auto_keeps_the_papers(files, by_loci):
    few = files | {"traits": [*by_loci][:2], "target_q": Q}
    variants, papers = analyse(**few, **PAPERS, multiplicity="variants"), analyse(**few, **PAPERS)
    for name, default in analyse(**few).items():
        runs = (each.run for each in (default, papers[name], variants[name], by_loci[name]))
        used = [run["discoveries"]["multiplicity"] for run in runs]
        assert used == ["loci", "variants", "variants", "loci"]
        pd.testing.assert_frame_equal(papers[name].discoveries, variants[name].discoveries)
        for table in ("selected", "clumps", "loci", "sumstats"):
            ours, theirs = (getattr(each[name], table) for each in (by_loci, variants))
            pd.testing.assert_frame_equal(ours, theirs)
        assert by_loci[name].run["methods"] == variants[name].run["methods"]
