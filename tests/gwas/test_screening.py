import subprocess
from dataclasses import replace

import dense
import mpmath
import numpy as np
import pandas as pd
import pytest
from cohorts import make_cohort
from scipy.special import betaincinv
from statsmodels.regression.linear_model import OLS

from geneslope import analyse
from geneslope.tails import p_values

STATISTICS = ["beta", "standard_error", "neg_log_10_p_value", "neg_log_10_p_genotypic"]


def sumstats(cohort, folder, adjust=True, **settings):
    files = cohort.write(folder) | ({} if adjust else {"covariates": None})
    return analyse(**files, traits="height", **settings)["height"].sumstats.set_index("variant_id")


@pytest.mark.parametrize("missing", [0, 0.03])
@pytest.mark.parametrize("adjust", [False, True])
def test_statistics_agree_with_statsmodels(missing, adjust, tmp_path):
    cohort = make_cohort(2, samples=403, variants=150, missing=missing)
    ours, data = sumstats(cohort, tmp_path, adjust), dense.prepare(cohort, "height", adjust)
    assert ours.index.tolist() == data.ids.tolist()
    assert set(data.ranks) == {1, 2}
    null, expected = OLS(data.y, data.fixed).fit(), []
    for x, z, rank in zip(data.x.T, data.z.T, data.ranks, strict=True):
        additive = OLS(data.y, np.column_stack([x, data.fixed])).fit()
        genotypic = OLS(data.y, np.column_stack([*(x, z)[:rank], data.fixed])).fit()
        p = [additive.pvalues[0], genotypic.compare_f_test(null)[1]]
        expected.append([additive.params[0], additive.bse[0], *-np.log10(p)])
    np.testing.assert_allclose(ours[STATISTICS], expected, rtol=1e-7, atol=1e-9)
    np.testing.assert_allclose(ours.effect_allele_frequency, data.x.mean(axis=0) / 2)
    np.testing.assert_array_equal(ours.n, np.sum(~np.isnan(data.calls), axis=0))


@pytest.mark.parametrize("adjust", [False, True])
def test_statistics_agree_with_plink2(adjust, plink2, tmp_path):
    ours = sumstats(make_cohort(3, samples=802, variants=400, missing=0), tmp_path, adjust)

    def glm(test, *modifiers):
        covariates = ["--covar", "covariates.tsv"] if adjust else ["allow-no-covars"]
        command = [plink2, "--bfile", "g", "--pheno", "traits.tsv", "--pheno-name", "height"]
        command += ["--glm", "omit-ref", "log10", *modifiers, *covariates]
        command += ["--vif", "1e6", "--max-corr", "1"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
        table = pd.read_csv(tmp_path / "plink2.height.glm.linear", sep="\t", index_col="ID")
        return table[table.TEST.eq(test)].loc[ours.index]

    additive = glm("ADD")
    assert additive.A1.tolist() == ours.effect_allele.tolist()
    np.testing.assert_allclose(ours[STATISTICS[:3]], additive[["BETA", "SE", "LOG10_P"]], rtol=1e-5)
    # PLINK gives no genotypic test for a SNP with two genotype classes.
    genotypic = glm("GENO_2DF", "genotypic").dropna(subset="T_OR_F_STAT")
    assert len(genotypic) > 0.7 * len(ours)
    # F is compared, since PLINK 2.00a3.5 takes its p-value from n, not the residual df.
    df = genotypic.OBS_CT - (7 if adjust else 3)
    p = 10 ** -ours.neg_log_10_p_genotypic[genotypic.index]
    f = (1 / betaincinv(df / 2, 1, p) - 1) * df / 2  # stats.f.isf loses digits at small p
    np.testing.assert_allclose(f, genotypic.T_OR_F_STAT, rtol=1e-5)


@pytest.mark.parametrize("df", [8, 400, 5400, 500_000])
def test_p_values_do_not_underflow(df):
    t = np.array([0.01, 2, 30, 36, 37, 38, 45, 60, 300, 3000])
    share = t**2 / (t**2 + df)

    def exact(columns, share):
        a, b, x = mpmath.mpf(df) / 2, mpmath.mpf(columns) / 2, 1 - mpmath.mpf(share)
        # With u = x·exp(−s/a), the incomplete beta integral is an easy one over s.
        tail = mpmath.quad(
            lambda s: mpmath.exp(-s) * (1 - x * mpmath.exp(-s / a)) ** (b - 1),
            [0, 1e-3, 1, 10, 200],
        )
        return -float(mpmath.log10(x**a * tail / a / mpmath.beta(a, b)))

    with mpmath.workdps(30):
        for columns, ours in ((1, p_values.one_column), (2, p_values.two_columns)):
            expected = [exact(columns, each) for each in share]
            np.testing.assert_allclose(ours(share, df), expected, rtol=1e-7)


def test_filters_count_each_dropped_variant_once(tmp_path):
    cohort = make_cohort(4, samples=200, variants=10, missing=0)
    calls = np.random.default_rng(0).binomial(2, 0.4, (200, 10)).astype(float)
    calls[:, 1:4] = [0, 0, 2]
    calls[:3, 1] = 1  # under min_maf
    calls[:4, 2:4] = 1  # at min_maf, in both allele orders
    calls[:21, 4] = calls[:20, 5] = np.nan  # over and at max_missing
    calls[:, 6], calls[:, 7] = 1, np.nan
    traits = cohort.traits.fillna(0)
    covariates = pd.DataFrame({"lead": calls[:, 8]}, traits.index)
    cohort.bim.loc[[0, 9], "position"] = [-9, 0]
    files = replace(cohort, calls=calls, traits=traits, covariates=covariates).write(tmp_path)
    result = analyse(**files)["height"]
    assert result.sumstats.variant_id.tolist() == ["rs2", "rs3", "rs5", "rs9"]
    assert result.run["variants"]["dropped"] == {
        "negative_position": 1,
        "min_maf": 1,
        "max_missing": 2,
        "one_genotype_class": 1,
        "explained_by_covariates": 1,
    }
