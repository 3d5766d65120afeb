"""The steps need nothing but the protocols: a Gram matrix alone gives what the genotypes give."""

from dataclasses import dataclass, replace
from itertools import chain

import dense
import numpy as np
import pytest
from cohorts import random_calls, write_study

from geneslope.effects.credible_sets import credible_sets
from geneslope.gwas.clumping.clumps import clump_variants
from geneslope.gwas.design import Design
from geneslope.gwas.discoveries.evidence import Evidence
from geneslope.gwas.discoveries.levels import Levels
from geneslope.gwas.discoveries.search import discover
from geneslope.gwas.error_rate import Target
from geneslope.gwas.selection import select_variants
from geneslope.io.genotypes.plink import open_fileset
from geneslope.models.protocols import Moments, Pairs
from geneslope.settings import Settings
from geneslope.stages.cache import Cache
from geneslope.stages.in_process import find, open_study

TARGET = Target("fdr", 0.05, 1, 0.1)


def both(variants):
    return np.column_stack([2 * variants, 2 * variants + 1]).ravel()


@dataclass(frozen=True)
class Sufficient:
    """`VariantColumns` and `LD` from sufficient statistics, without any sample."""

    gram: np.ndarray
    scores: np.ndarray
    yy: float
    effective_n: int
    heritability = None

    def take(self, variants):
        at = both(variants)
        return replace(self, gram=self.gram[np.ix_(at, at)], scores=self.scores[at])

    def moments(self, exact_below=1.0):
        (xx, zz), xz = np.diag(self.gram).reshape(-1, 2).T, np.diag(self.gram, 1)[::2]
        return Moments(xx, xz, zz, *self.scores.reshape(-1, 2).T, xx > 0, zz > 0)

    def products(self, columns, variants=None):
        return self.gram[columns] if variants is None else self.gram[columns][:, both(variants)]

    def less(self, columns, coef):
        scores = self.scores - coef @ self.gram[columns]
        return replace(self, scores=scores, yy=self.yy - coef @ (self.scores + scores)[columns])

    is_exact = True

    def independent_parts(self, variants):
        return np.zeros(len(variants), int)

    def added_variance(self, columns, coef, variants):
        return np.zeros(len(variants))

    def r(self, first, second):
        norms = np.sqrt(np.diag(self.gram)[::2])
        return self.gram[np.ix_(2 * first, 2 * second)] / np.outer(norms[first], norms[second])

    def pair_finder(self, variants, cutoff, window):
        return AllPairs(self.take(variants), cutoff)


@dataclass
class AllPairs:
    ld: Sufficient
    cutoff: float
    largest_block = 7

    def between(self, leaders, block):
        r = self.ld.r(leaders, block)
        a, b = np.nonzero((np.abs(r) >= self.cutoff) & (leaders[:, None] < block))
        return Pairs(leaders[a], block[b], r[a, b])

    def within(self, variants):
        return self.between(variants, variants)


@pytest.fixture(scope="module")
def found_and_sufficient(tmp_path_factory):
    random = np.random.default_rng(0)
    calls = random_calls(random, 600, 300, missing=0.01)
    calls = calls[:, np.min([np.sum(calls == copies, axis=0) for copies in range(3)], axis=0) > 2]
    x, z = dense.impute(calls), dense.impute(np.where(np.isnan(calls), np.nan, calls == 1))
    y = 0.6 * x[:, 10:100:20].sum(axis=1) + z[:, 120] + random.normal(size=600)
    files = write_study(tmp_path_factory.mktemp("protocols"), calls, {"y": y})
    settings = Settings.parse(files | {"mixed_model": "never", "inverse_normal": "never"})
    study, _ = open_study(open_fileset(settings.genotypes), settings)
    (found,) = find(study, ["y"], settings, Cache())
    columns = np.stack([x, z], axis=2)[:, found.screen.rows].reshape(600, -1)
    columns, y = columns - columns.mean(axis=0), y - y.mean()
    return found, Sufficient(columns.T @ columns, y @ columns, y @ y, 600)


def test_clumps_need_only_ld(found_and_sufficient):
    found, source = found_and_sufficient
    for test, expected in found.clumps.items():
        strengths = found.screen.neg_log_10_p(test)
        clumps = clump_variants(source, strengths, test, screen_p=0.05, clump_r=0.3)
        assert len(clumps.members) > len(clumps.representatives) > 5
        np.testing.assert_array_equal(clumps.representative, expected.representative)
        np.testing.assert_allclose(clumps.r, expected.r)


def test_slope_needs_only_products(found_and_sufficient):
    found, source = found_and_sufficient
    for expected, test in zip(found.selections, ["additive", *["genotypic"] * 2], strict=True):
        own = source.take(found.clumps[test].representatives)
        design = Design(own, own.moments(), np.empty(0), expected.method)
        selection = select_variants(
            design, found.screen.ranks, TARGET, is_corrected=True, inflation=None, sigma=None
        )
        assert len(selection.chosen) >= 4
        np.testing.assert_array_equal(selection.chosen, expected.chosen)
        assert selection.sigma == pytest.approx(expected.sigma)


def test_discoveries_and_credible_sets_need_only_products(found_and_sufficient):
    found, source = found_and_sufficient
    evidence, screen = Evidence([*found.clumps], False, None), found.screen
    selected = np.concatenate([found.selected(each) for each in found.selections])
    levels = Levels(TARGET, len(screen.rows))
    listed = discover(source, screen, found.clumps.values(), selected, levels, evidence)
    assert listed.with_dominance.any()
    np.testing.assert_array_equal(listed.variants, found.discoveries.variants)
    np.testing.assert_allclose(listed.neg_log_10_p, found.discoveries.neg_log_10_p, rtol=1e-6)
    near, heads = found.discovery_regions, found.regions.heads(listed.variants)
    sets = credible_sets(source, source, screen, listed, near, heads, evidence)
    for ours, expected in zip(chain(*sets), chain(*found.signals), strict=True):
        np.testing.assert_array_equal(ours.variants, expected.variants)
        np.testing.assert_allclose(ours.probabilities, expected.probabilities, rtol=1e-5)
