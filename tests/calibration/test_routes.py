"""The FDR of the discoveries on each route through the method, with enough of them to judge it.

Each test has a control, in which the FDR is plainly too high.
"""

import numpy as np
import pytest
from known_causes import Trial, planted, sibships, unit, unrelated

from geneslope.kinship import sizes
from geneslope.models import moments
from geneslope.models.banded_lmm import BandedLMM
from geneslope.models.family_lmm import FamilyLMM
from geneslope.models.ld.on_calls import ByCarriers
from geneslope.models.linear import Linear
from geneslope.models.logistic import Logistic
from geneslope.models.spectral_lmm import SpectralLMM

pytestmark = pytest.mark.slow

Q = 0.05
# With this standard error, an FDR of 2 Q is at least two more of them past the bound.
MOST_ERROR = Q / 4


def assert_held(errors):
    assert np.mean(errors.status != "converged") <= 0.1
    for share in ("false_share", "false_share_of_loci"):
        assert errors[share].sem() <= MOST_ERROR
        assert errors[share].mean() <= Q + 2 * errors[share].sem()


def assert_exceeded(errors, share="false_share"):
    assert errors[share].mean() > Q + 2 * errors[share].sem()


def scattered(random, calls, traits, causes):
    return [random.choice(calls.shape[1], causes, replace=False) for _ in range(traits)]


def test_unrelated_samples_that_are_enough_for_sampled_clumping(tmp_path, monkeypatch):
    random, sampled, real = np.random.default_rng(0), [], ByCarriers.__init__
    monkeypatch.setattr(ByCarriers, "__init__", lambda *given: sampled.append(real(*given)))
    calls = unrelated(random, 2400, 10_000, rho=0.9)

    def trait(causes):
        return planted(random, calls, causes, 5.5) + random.normal(size=2400)

    trial = Trial.of(tmp_path, calls, scattered(random, calls, 30, 25), trait)
    errors = trial.errors()
    assert len(sampled) == 2 * len(errors)
    assert set(errors.model) == {Linear}
    assert_held(errors)
    assert_exceeded(trial.errors(12, target_q=3 * Q))


def test_few_cases_and_rare_alleles_under_the_logistic_model(tmp_path):
    random = np.random.default_rng(0)
    calls = unrelated(random, 3000, 6000, rho=0.8, rarest=0.012)
    common = np.flatnonzero(calls.mean(axis=0) > 0.4)

    def status(causes):
        liability = planted(random, calls, causes, 15.0) + random.normal(size=3000)
        return 1 * (liability > np.quantile(liability, 0.93))

    causes = [random.choice(common, 15, replace=False) for _ in range(30)]
    trial = Trial.of(tmp_path, calls, causes, status)
    errors = trial.errors()
    assert set(errors.model) == {Logistic}
    assert_held(errors)
    assert_exceeded(trial.errors(10, trait_type="quantitative", inverse_normal="never"))


def among_relatives(folder, families, children, variants):
    """Traits with 20 causes, and a background from variants that were not genotyped."""
    random, n = np.random.default_rng(0), families * children
    calls, hidden = np.hsplit(
        sibships(random, families, children, variants + 2000, 0.8), [variants]
    )
    hidden = unit(hidden) * np.sqrt(n / 2000)

    def trait(causes):
        rest = 0.6**0.5 * hidden @ random.normal(size=2000) + 0.4**0.5 * random.normal(size=n)
        return planted(random, calls, causes, 6.5) + rest

    return Trial.of(folder, calls, scattered(random, calls, 30, 20), trait)


def test_families(tmp_path):
    trial = among_relatives(tmp_path, families=200, children=8, variants=10_000)
    errors = trial.errors()
    assert set(errors.model) == {FamilyLMM}
    assert_held(errors)
    assert_exceeded(trial.errors(5, mixed_model="never"))


@pytest.mark.parametrize("model", [SpectralLMM, BandedLMM])
def test_the_whole_matrix(tmp_path, monkeypatch, model):
    if model is BandedLMM:  # a small cohort takes the way of a large one
        monkeypatch.setattr(sizes, "MOST_SAMPLES_FOR_SPECTRUM", 0)
        monkeypatch.setattr(moments, "MOST_WORK_FOR_ALL_EXACT", 0)
    trial = among_relatives(tmp_path, families=80, children=10, variants=6000)
    errors = trial.errors()
    assert set(errors.model) == {model}
    assert_held(errors)
    assert_exceeded(trial.errors(5, mixed_model="never"))


def test_counting_peaks_gains_power_where_ld_is_dense(tmp_path):
    random = np.random.default_rng(0)
    calls = unrelated(random, 1000, 20_000, rho=0.995, rarest=0.25)

    def trait(causes):
        return planted(random, calls, causes, 4.6) + random.normal(size=1000)

    trial = Trial.of(tmp_path, calls, scattered(random, calls, 70, 10), trait)
    plain = {"methods": "geneSLOPE", "mixed_model": "never"}
    errors, before = (trial.errors(**plain, multiplicity=each) for each in ("loci", "variants"))
    assert_held(errors)
    gain = errors.power - before.power
    assert gain.mean() > 3 * gain.sem()
    assert_exceeded(trial.errors(30, **plain, target_q=4 * Q))


def test_loci_with_several_signals_each(tmp_path):
    random = np.random.default_rng(0)
    calls = unrelated(random, 1500, 10_000, rho=0.6)

    def trait(causes):
        return planted(random, calls, causes, 6.5) + random.normal(size=1500)

    firsts = [100 * random.choice(100, (8, 1), replace=False) for _ in range(80)]
    causes = [(each + 8 * np.arange(4)).ravel() for each in firsts]
    trial = Trial.of(tmp_path, calls, causes, trait, spacing=2000)
    errors = trial.errors(methods="geneSLOPE")
    assert errors.secondary.mean() > 20
    assert_held(errors)
    control = trial.errors(25, methods="geneSLOPE", multiplicity="variants")
    assert_exceeded(control, "false_share_of_loci")
