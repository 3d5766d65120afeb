import dense
import numpy as np
import pandas as pd
import pytest
from cohorts import by_sample, common_calls, write_study
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from geneslope import analyse
from geneslope.compute.projection import adjust, orthonormalise
from geneslope.tails.normality import inverse_normal, shape_of


def blom(values):
    return stats.norm.ppf((stats.rankdata(values) - 3 / 8) / (len(values) + 1 / 4))


@pytest.mark.parametrize("n", [12, 50, 379, 5402])
def test_a_normal_trait_is_left_alone(n):
    shapes = [shape_of(y) for y in np.random.default_rng(n).normal(size=(1000, n))]
    assert np.mean([shape.is_normal for shape in shapes]) >= 0.95


@pytest.mark.parametrize("n", [379, 5402])
@pytest.mark.parametrize("kind", ["mild skew", "left skew", "t3", "outlier"])
def test_shapes_that_break_calibration_are_seen(kind, n):
    random = np.random.default_rng(0)
    z = random.normal(size=(100, n))
    samples = {
        "mild skew": np.exp(0.5 * z),
        "left skew": -np.exp(0.3 * z),
        "t3": random.standard_t(3, z.shape),
        "outlier": np.where(np.arange(n) == 0, 6, z),
    }[kind]
    shapes = [shape_of(y) for y in samples]
    assert not any(shape.is_normal for shape in shapes)
    assert shapes[0].skewness == pytest.approx(stats.skew(samples[0]))
    assert shapes[0].excess_kurtosis == pytest.approx(stats.kurtosis(samples[0]))


@given(st.integers(0, 10**6), st.integers(2, 40), st.floats(-1e3, 1e3))
def test_ties_survive_the_rounding_of_the_adjustment(seed, levels, offset):
    random = np.random.default_rng(seed)
    group, y = np.arange(60) % 2, random.integers(levels, size=60)
    basis, _ = orthonormalise({"group": group.astype(float)}, 60)
    exact = 30 * y - np.bincount(group, y)[group]
    expected = dense.residuals(blom(exact), np.eye(2)[group])
    transformed = inverse_normal(adjust(0.1 * y + offset, basis), basis)
    np.testing.assert_allclose(transformed, expected, atol=1e-9)


def test_one_wild_value_ties_no_others():
    y = np.append(np.random.default_rng(0).normal(size=499), 1e7)
    none = np.empty((0, 500))
    np.testing.assert_allclose(inverse_normal(adjust(y, none), none), blom(y), atol=1e-9)


@pytest.fixture(scope="module")
def skewed(cohort, study):
    """A skewed trait, to which a covariate adds."""
    used = cohort.traits.height.notna() & cohort.covariates.notna().all(axis=1)
    data = dense.prepare(cohort, "height")
    height = np.exp(dense.residuals(data.y, data.fixed) / 2) + cohort.covariates.age[used] / 10
    return study | {"phenotypes": height.to_frame("height")}


@pytest.mark.parametrize("adjusted", [True, False])
def test_auto_transforms_the_adjusted_trait(cohort, skewed, adjusted):
    raw, fixed = skewed["phenotypes"], dense.prepare(cohort, "height").fixed
    if not adjusted:
        raw, fixed, skewed = np.exp(raw / 2), np.ones((len(raw), 1)), skewed | {"covariates": None}
    by_hand = raw.assign(height=blom(dense.residuals(raw.height.to_numpy(), fixed)))
    expected = analyse(**skewed | {"phenotypes": by_hand}, inverse_normal="never")["height"]
    result = analyse(**skewed | {"phenotypes": raw})["height"]
    np.testing.assert_allclose(result.sumstats.beta, expected.sumstats.beta, atol=1e-10)
    if not adjusted:  # and so no variance that is uneven, for the saddlepoint to allow for
        pd.testing.assert_frame_equal(result.sumstats, expected.sumstats)
    assert (result.run["effect_scale"], expected.run["effect_scale"]) == ("inverse_normal", "trait")
    assert "not normal (skewness" in result.run["corrections"]["inverse_normal"]["reason"]
    assert result.run["warnings"] == []
    assert "standard deviations of the rank-transformed trait" in repr(result)
    assert "`beta_in_units` and the report use its own units" in repr(result)


def test_never_warns_and_always_transforms(study, skewed):
    run = analyse(**skewed, inverse_normal="never")["height"].run
    assert run["effect_scale"] == "trait"
    assert "far from normal" in run["warnings"][0]
    assert (
        analyse(**study, inverse_normal="always")["height"].run["effect_scale"] == "inverse_normal"
    )


def test_a_known_sigma_follows_the_trait_to_its_new_scale(cohort, study):
    def sigma(unit):
        settings = {"phenotypes": unit * cohort.traits, "sigma": unit, "inverse_normal": "always"}
        return analyse(**study | settings)["height"].summary.sigma[0]

    data = dense.prepare(cohort, "height")
    assert sigma(1000) == pytest.approx(sigma(1))
    assert sigma(1) == pytest.approx(1 / dense.residuals(data.y, data.fixed).std(), rel=0.01)


def test_ties_that_no_transformation_mends_get_the_saddlepoint(cohort, study):
    mostly_zero = (cohort.traits - cohort.traits.quantile(0.8)).clip(lower=0)
    corrections = analyse(study["genotypes"], phenotypes=mostly_zero)["height"].run["corrections"]
    assert corrections["inverse_normal"]["applied"]
    assert corrections["saddlepoint"]["applied"]


@pytest.mark.parametrize(("skew", "transformed"), [(np.positive, False), (np.exp, True)])
def test_a_major_locus_is_not_taken_for_skewed_noise(cohort, study, skew, transformed):
    snp = dense.impute(cohort.calls)[:, np.abs(np.nanmean(cohort.calls, axis=0) - 0.3).argmin()]
    y = 5 * snp + skew(np.random.default_rng(0).normal(size=len(snp)))
    traits = pd.DataFrame({"y": y}, cohort.traits.index)
    run = analyse(study["genotypes"], phenotypes=traits)["y"].run
    assert stats.skew(y) > 0.5
    assert run["corrections"]["inverse_normal"]["applied"] == transformed
    assert "the large effect of 1 SNP" in run["corrections"]["inverse_normal"]["reason"]


CROWDED = {
    "95% zeros": lambda z: np.maximum(z - 1.64, 0),
    "a scale of five": lambda z: np.digitize(z, [0.5, 1, 1.5, 2]),
    "no ties but a far tail": lambda z: np.exp(3 * z),
}


@pytest.mark.parametrize("shape", CROWDED)
def test_a_snp_as_covariate_does_not_order_the_ranks(tmp_path, shape):
    random = np.random.default_rng(0)
    calls = common_calls(random, 1500, 100)
    calls[100:, 1] = calls[100:, 0]
    traits = {f"y{i}": CROWDED[shape](random.normal(size=1500)) for i in range(12)}
    files = write_study(tmp_path, calls, traits) | {"covariates": by_sample(lead=calls[:, 0])}
    results = analyse(**files).values()
    neighbour = [r.sumstats.set_index("variant_id").neg_log_10_p_genotypic["rs1"] for r in results]
    assert max(neighbour) < np.log10(12 / 0.01)
    fixed = np.column_stack([np.ones(1500), calls[:, 0]])
    for y, result in zip(traits.values(), results, strict=True):
        is_adjusted = result.run["corrections"]["inverse_normal"]["ranked"] != "trait"
        assert not is_adjusted or "no ties" in shape
        scores = blom(dense.residuals(y, fixed) if is_adjusted else y)
        slope = np.linalg.lstsq(np.column_stack([calls[:, 9], fixed]), scores, rcond=None)[0][0]
        assert result.sumstats.set_index("variant_id").beta["rs9"] == pytest.approx(slope)
