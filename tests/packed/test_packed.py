import numpy as np
import pytest
from cohorts import make_cohort, pack
from hypothesis import given
from hypothesis import strategies as st

from geneslope.io.genotypes import dataset
from geneslope.io.genotypes.plink import open_fileset
from geneslope.packed.calls import allele_copies, by_sample, count_genotypes, sum_by_genotype


@pytest.mark.filterwarnings("ignore::FutureWarning")  # pandas-plink's use of pandas
@pytest.mark.parametrize("samples", [64, 65, 66, 67])
def test_decoder_agrees_with_pandas_plink(samples, tmp_path):
    pandas_plink = pytest.importorskip("pandas_plink")
    prefix = make_cohort(samples, samples, 60, missing=0.05).write(tmp_path)["genotypes"]
    theirs = pandas_plink.read_plink1_bin(f"{prefix}.bed", ref="a0", verbose=False).values
    ours = allele_copies(open_fileset(prefix).packed, np.arange(60), samples)
    assert np.isnan(theirs).any()
    np.testing.assert_array_equal(ours.T, theirs)


@given(samples=st.integers(1, 300), seed=st.integers(0, 1000))
def test_counts_and_sums_over_a_subset_of_samples(samples, seed):
    random = np.random.default_rng(seed)
    calls = random.choice([0, 1, 2, np.nan], (samples, 9))
    used = np.flatnonzero(random.random(samples) < 0.8)
    rows, vectors = random.permutation(9)[:6], random.normal(size=(1 + seed % 7, len(used)))
    taken = calls[used][:, rows]
    classes = np.array([taken == 2, np.isnan(taken), taken == 1, taken == 0]).transpose(2, 0, 1)

    np.testing.assert_array_equal(count_genotypes(pack(calls), rows, used), classes.sum(axis=2))
    sums = sum_by_genotype(pack(calls), rows, by_sample(pack(calls), used, vectors))
    np.testing.assert_allclose(sums, (classes[:, :3] @ vectors.T).transpose(2, 0, 1), atol=1e-12)
    np.testing.assert_array_equal(dataset.pack(np.nan_to_num(calls.T, nan=3)), pack(calls))
