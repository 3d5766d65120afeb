"""Programs that were written against a release keep working."""

import copy
import json
from pathlib import Path

import pytest
import surface

RELEASED = json.loads((Path(__file__).parent / "b4452e2.json").read_text())
FIT = "geneslope.slope.fit"


def test_nothing_that_was_released_is_gone():
    assert surface.broken(RELEASED, surface.describe()) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda now: now["python"].pop("geneslope.Result.loci"),
        lambda now: now["python"][FIT].pop(),
        lambda now: now["python"][FIT].insert(0, "first=None"),
        lambda now: now["python"][FIT].append("*required"),
        lambda now: now["flags"]["run"].remove("-q"),
        lambda now: now["settings"].pop("seed"),
        lambda now: now["settings"]["clump_r"].update(default=0.5),
        lambda now: now["settings"]["lambda_method"]["choices"].remove("bh"),
    ],
)
def test_a_removal_fails(change):
    now = copy.deepcopy(RELEASED)
    change(now)
    assert len(surface.broken(RELEASED, now)) == 1


def test_additions_pass():
    now = copy.deepcopy(RELEASED)
    now["python"] |= {"geneslope.more": None, FIT: [*now["python"][FIT], "*more=None"]}
    now["flags"]["run"].append("--more")
    now["settings"]["lambda_method"]["choices"].append("more")
    assert surface.broken(RELEASED, now) == []
