import numpy as np
import pytest
from cohorts import common_calls, write_study

from geneslope import analyse

PAPERS = {"inverse_normal": "never", "mixed_model": "never"}


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    """A batch with a higher trait has heterozygous calls. rs0 is causal; rs1 has only those."""
    random = np.random.default_rng(0)
    calls = 2.0 * (random.random((300, 800)) < random.uniform(0.2, 0.5, 800))
    calls[:, 1] = 0
    batch = np.arange(300) < 30
    calls[batch[:, None] & (random.random(calls.shape) < 0.15)] = 1
    calls[batch, 1:3] = 1
    y = 0.6 * calls[:, 0] + 2 * batch + random.normal(size=300)
    return write_study(tmp_path_factory.mktemp("lines"), calls, {"y": y})


def test_no_dominance_is_fitted(lines):
    result = analyse(**lines)["y"]
    assert result.loci.variant_id.tolist() == ["rs0"]
    assert result.sumstats.neg_log_10_p_genotypic.equals(result.sumstats.neg_log_10_p_value)
    assert result.selected.beta_dominance.isna().all()
    assert set(result.selected.inheritance) == {"additive"}
    assert "rs1" not in set(result.sumstats.variant_id)
    assert "the samples are inbred" in repr(result)


def test_the_papers_procedure_fits_it_and_warns(lines):
    result = analyse(**lines, **PAPERS)["y"]
    assert result.loci.set_index("variant_id").inheritance["rs2"] == "overdominant"
    assert "The samples are inbred" in " ".join(result.run["warnings"])


def test_partly_inbred_samples_keep_their_dominance(tmp_path):
    random = np.random.default_rng(0)
    calls = common_calls(random, 600, 300)
    selfed = (calls == 1) & (random.random(calls.shape) < 0.6)
    calls[selfed] = 2 * random.integers(2, size=selfed.sum())
    y = 1.5 * (calls[:, 0] == 1) + random.normal(size=600)
    assert (
        analyse(**write_study(tmp_path, calls, {"y": y}))["y"].loci.inheritance[0] == "overdominant"
    )
