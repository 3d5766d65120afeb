"""The joint refit's standard errors among relatives, against the spread over repeated samples."""

from dataclasses import replace

import numpy as np
import pytest
from cohorts import pack, standardised, write_study
from scipy import stats
from statsmodels.regression.linear_model import GLS, OLS

from geneslope import analyse
from geneslope.effects.refit import refit
from geneslope.gwas.screening.scan import screen_variants
from geneslope.kinship.banded import to_band
from geneslope.kinship.families import Families, Pairs
from geneslope.kinship.spectrum import decompose
from geneslope.kinship.strips import Strips
from geneslope.models.banded_lmm import fit_banded_lmm
from geneslope.models.complete_samples import CompleteSamples
from geneslope.models.family_lmm import fit_family_lmm
from geneslope.models.packed_columns import PackedColumns
from geneslope.models.spectral_lmm import fit_spectral_lmm
from geneslope.models.trait import prepare_trait
from geneslope.packed.filters import filter_variants

SIBSHIPS, SIBLINGS, CONTROLS = 70, 3, 210
FAMILY = np.append(np.arange(SIBSHIPS).repeat(SIBLINGS), SIBSHIPS + np.arange(CONTROLS))
IS_CASE = FAMILY < SIBSHIPS
N, REPEATS = len(FAMILY), 400
KINSHIP = ((FAMILY[:, None] == FAMILY) + np.eye(N)) / 2


def sibships(random, count):
    """Genotypes (count, SIBLINGS), with an allele frequency of 0.3."""
    parents = random.random((2, 2, count, 1)) < 0.3
    return np.where(random.random((2, count, SIBLINGS)) < 0.5, *parents).sum(axis=0)


def ascertained(random, effect, repeats):
    """A SNP (N, repeats) in wholly affected sibships and unrelated controls, drawn afresh."""
    calls = sibships(random, 8 * SIBSHIPS * repeats + 1000)
    shared = 2 * random.normal(size=(len(calls), 1))
    is_ill = effect * (calls - 0.6) + shared + random.logistic(size=calls.shape) > 0.5
    cases = calls[is_ill.all(axis=1)][: SIBSHIPS * repeats]
    controls = calls[::-1, 0][~is_ill[::-1, 0]][: CONTROLS * repeats]
    return 1.0 * np.hstack([cases.reshape(repeats, -1), controls.reshape(repeats, -1)]).T


def mixed_columns(calls, values, route, kinship=KINSHIP):
    packed, samples = pack(calls), np.arange(len(calls))
    is_binary = len(set(values)) == 2
    trait = prepare_trait("y", values, {}, CompleteSamples(samples, {}), is_binary=is_binary)
    every = filter_variants(packed, np.arange(len(packed)), samples, min_maf=0, max_missing=1)
    if route == "spectrum":
        spectrum = decompose(kinship.copy(), packed, every, samples, trait.basis)
        model = fit_spectral_lmm(spectrum, trait.y)
    elif route == "band":
        band = to_band(Strips.of_matrix(kinship), samples)
        model = fit_banded_lmm(band, samples, trait.y, trait.basis, packed, every, samples)
    else:
        first, second = np.nonzero(np.triu(kinship, 1))
        pairs = Pairs(first, second, kinship[first, second], np.diag(kinship))
        model = fit_family_lmm(Families.of(pairs), trait.y, trait.basis)
    trait = replace(trait, model=model, fits_dominance=False)
    return PackedColumns(packed, trait, every.rows, every.counts)


def each_alone(columns):
    fits = [refit(columns.take(np.array([j])), np.array([False])) for j in columns.rows]
    return np.array([[fit.beta[0], fit.standard_error[0]] for fit in fits]).T


@pytest.mark.parametrize(("route", "effect"), [("spectrum", 0), ("families", 1)])
def test_intervals_of_odds_ratios_cover_among_affected_siblings(route, effect):
    calls = ascertained(np.random.default_rng(0), effect, REPEATS)
    beta, error = each_alone(mixed_columns(calls, 1.0 * IS_CASE, route))
    # The limits are three standard errors of 400 repeats.
    assert error.mean() / beta.std() == pytest.approx(1, abs=0.11)
    centre = beta.mean() if effect else 0
    assert np.mean(np.abs(beta - centre) < 1.96 * error) == pytest.approx(0.95, abs=0.033)


@pytest.mark.parametrize("route", ["spectrum", "families"])
def test_standard_errors_of_odds_ratios_hold_in_sibships_with_both_statuses(route):
    random, family = np.random.default_rng(0), np.arange(N) // SIBLINGS
    status = 1.0 * (2.5 * random.normal(size=N)[family] + random.logistic(size=N) > 0)
    calls = 1.0 * sibships(random, N // SIBLINGS * REPEATS).reshape(REPEATS, N).T
    kinship = ((family[:, None] == family) + np.eye(N)) / 2
    beta, error = each_alone(mixed_columns(calls, status, route, kinship))
    assert error.mean() / beta.std() == pytest.approx(1, abs=0.11)


def test_a_band_gives_the_standard_errors_of_the_eigenvectors():
    calls = ascertained(np.random.default_rng(0), 0, 600)
    kinship = standardised(calls) @ standardised(calls).T / 600
    on_band, exact = (
        each_alone(mixed_columns(calls[:, :10], 1.0 * IS_CASE, route, kinship))[1]
        for route in ("band", "spectrum")
    )
    np.testing.assert_allclose(on_band, exact, rtol=0.03)


def test_screening_works_where_only_the_cases_have_relatives():
    calls = ascertained(np.random.default_rng(0), 1, REPEATS)
    columns = mixed_columns(calls, 1.0 * IS_CASE, "families")
    screen = screen_variants(columns.with_trait(replace(columns.trait, calibrate_tails=True)))
    assert screen.standard_error.mean() / screen.beta.std() == pytest.approx(1, abs=0.15)
    weights = np.where(IS_CASE, 1 / (SIBSHIPS * SIBLINGS), -1 / CONTROLS)
    z = weights @ calls / np.sqrt(2 * 0.3 * 0.7 * weights @ KINSHIP @ weights)
    assert np.median(stats.norm.isf(10**-screen.additive / 2) / z) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("route", ["spectrum", "band", "families"])
def test_standard_errors_of_a_measured_trait_hold_among_siblings(route):
    random = np.random.default_rng(0)
    y = np.linalg.cholesky(KINSHIP) @ random.normal(size=N) + 0.5 * random.normal(size=N)
    beta, error = each_alone(mixed_columns(ascertained(random, 0, REPEATS), y, route))
    assert error.mean() / beta.std() == pytest.approx(1, abs=0.11)


def test_every_table_has_the_z_of_generalised_least_squares(tmp_path):
    random = np.random.default_rng(0)
    calls = np.hstack([ascertained(random, 2, 1), ascertained(random, 0, 600)])
    result = analyse(**write_study(tmp_path, calls, {"y": 1 * IS_CASE}))["y"]
    x, null = standardised(calls), result.run["corrections"]["mixed_model"]["heritability"]
    given = result.run["discoveries"]["heritability"]
    for table, h in ((result.discoveries, given), (result.loci, null), (result.selected, null)):
        covariance = h * x @ x.T / x.shape[1] + (1 - h) * np.eye(N)
        fit = GLS(1.0 * IS_CASE, np.column_stack([calls[:, 0], np.ones(N)]), covariance).fit()
        row = table.query("variant_id == 'rs0'").iloc[0]
        assert row.beta / row.standard_error == pytest.approx(fit.tvalues[0], rel=0.15)
        assert np.log(row.ci_upper / row.ci_lower) == pytest.approx(3.92 * row.standard_error, 1e-3)


@pytest.mark.parametrize("frequency", [0.3, 0.7])
def test_the_heterozygotes_error_is_that_of_a_regression_on_genotypes(tmp_path, frequency):
    random = np.random.default_rng(0)
    calls = 1.0 * random.binomial(2, frequency, (1000, 20))
    minor = calls[:, 3] if frequency < 0.5 else 2 - calls[:, 3]
    y = (minor > 0) + random.normal(size=1000)
    files = write_study(tmp_path, calls, {"y": y})
    never = {"mixed_model": "never", "inverse_normal": "never"}
    (row,) = analyse(**files, **never, target_q=0.001, cores=1)["y"].discoveries.itertuples()
    fit = OLS(y, 1.0 * np.column_stack([minor >= 0, minor == 1, minor == 2])).fit()
    assert row.standard_error_heterozygote == pytest.approx(fit.bse[1])
