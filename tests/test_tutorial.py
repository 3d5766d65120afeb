"""Follow docs/tutorial.md as a reader does: run its own commands, and check what it says.

When the results change, rewrite the page and take its pictures again with docs/tools/pictures.py.
"""

import html
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from commands import ROOT, read

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/tutorial.md").read_text("utf-8")
PROSE = " ".join(PAGE.split())
INSTALLING, *BLOCKS = re.findall(r"```(sh|text)\n(.*?)```", PAGE, re.DOTALL)


def run(commands, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", commands],
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def followed(gemma_examples, tmp_path_factory):
    """The reader's folder, and each quoted block with what the commands before it printed.

    The results of the first run are kept in `first`, since the second replaces them.
    """
    folder, quoted = tmp_path_factory.mktemp("tutorial"), []
    for kind, block in BLOCKS:
        if kind == "sh":
            printed = run(block, folder)
        else:
            quoted.append((block, printed))
        if (folder / "results").exists() and not (folder / "first").exists():
            shutil.copytree(folder / "results/CD8", folder / "first")
    return folder, quoted


@pytest.fixture(scope="module")
def first(followed):
    return followed[0] / "first"


@pytest.fixture(scope="module")
def found(first):
    return read(first / "discoveries.tsv").set_index("discovery")


def test_only_the_installation_is_left_out():
    assert "apt-get install gemma-doc" in INSTALLING[1]
    commands = re.findall(r"^geneslope (\w+)", "".join(block for _, block in BLOCKS), re.MULTILINE)
    assert commands == ["check", "run", "run", "export"]


def test_the_quoted_lines_are_printed(followed):
    _, quoted = followed
    assert len(quoted) == 4
    for block, printed in quoted:
        assert set(block.splitlines()) <= set(printed.splitlines()), printed


def test_the_quoted_figures_are_the_results(first, found):
    d1, d4, last = found.loc[1], found.loc[4], found.iloc[-1]
    sets = read(first / "credible_sets.tsv").set_index(["discovery", "variant_id"])
    count, regions = len(found), found.region.nunique()
    for phrase in [
        f"D1 to D{count},",
        f"D1, at {d1.q_value:.1e},",
        f"D{count}, at {last.q_value:.3f},",
        f"At D4, each copy of allele {d4.effect_allele} adds {d4.beta:.3f}.",
        f"so {d1.minor_allele} is {d1.inheritance}.",
        f"{count} discoveries in {regions} regions",
        f"the lead SNP, {d4.variant_id}.",
        f"a probability of only {sets.probability[4, d4.variant_id]:.0%},",
        f"**credible set** of {d4.credible_set_size} SNPs",
        f"**interval** of {(d4.interval_end - d4.interval_start) / 1000:.0f} kb",
        f"{count} associations with CD8 in {regions} regions",
        f"the strongest on chromosome {d1.chromosome}.",
    ]:
        assert phrase in PROSE


def test_the_report_shows_what_the_page_points_at(first, found):
    report = " ".join(html.unescape((first / "report.html").read_text("utf-8")).split())
    duplicates = re.search(r"(\d+) samples had the genotypes of another", report)[1]
    assert f"warns that {duplicates} mice" in PROSE
    assert "near D1" in report
    assert found.region[found.secondary == 1].to_dict() == {2: 1}
    assert [*found.index[found.methods.isna()]] == [5, 6]
    line = float(re.search(r"The line, p = ([\d.e-]+),", report)[1])
    assert [*found.index[10**-found.neg_log_10_p_value > line]] == [5, 6]


def test_a_larger_q_changes_leads_and_q_values(followed, found):
    looser = read(followed[0] / "results/CD8/discoveries.tsv")
    assert set(found.variant_id) - set(looser.variant_id)
    assert (looser.q_value < 0.05).sum() != len(found)
