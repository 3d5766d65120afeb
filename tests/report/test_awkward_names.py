"""Users' text stays text in pages, figures, paths, commands and spreadsheets."""

import base64
import csv
import json
import re
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from commands import geneslope

from geneslope.io.results import read_table

pytestmark = pytest.mark.slow

NAMES = ["<b>x</b>", "LDL/HDL (mmol/l)", "../x", "$5_{a", "=1+1", "体重"]
TRAITS = [" ".join(NAMES) + " $(touch x) '</script>", "=1+1", "../x"]


@pytest.fixture(scope="module")
def finished(cohort, tmp_path_factory):
    """Every name is on traits, SNPs and genes. The second trait shares the first one's loci."""
    folder, height = tmp_path_factory.mktemp("names"), cohort.traits.height
    few = height.where(np.arange(len(height)) < 7)
    traits = pd.DataFrame(dict(zip(TRAITS, [height, -height, few], strict=True)))
    stems = np.resize([name.replace(" ", "_") for name in NAMES], len(cohort.bim))
    bim = cohort.bim.assign(id=stems + ("." + cohort.bim.id), chromosome="$5_{a体")
    files = replace(cohort, traits=traits, bim=bim).write(folder / "it's {my} $HOME")
    genes = folder / "it's {my} $HOME" / "genes.bed"
    genes.write_text(
        "".join(f"$5_{{a体\t{5000 * i}\t{5000 * i + 4000}\t{NAMES[i % 6]}\n" for i in range(100))
    )
    outdir = folder / "run" / "o u't $HOME"
    outdir.parent.mkdir()
    flags = [f"--{k}={v}" for k, v in (files | {"outdir": outdir, "genes": genes}).items()]
    flags += ["--methods", "geneSLOPE"]
    output = geneslope("run", *flags, cwd=outdir.parent)
    folders = {json.loads(p.read_text())["trait"]: p.parent for p in outdir.glob("*/run.json")}
    return outdir, folders, output, flags


def test_each_trait_has_its_own_folder_and_nothing_is_written_elsewhere(finished):
    outdir, folders, output, _ = finished
    assert folders.keys() == set(TRAITS)
    assert {path.name for path in outdir.parent.iterdir()} == {".snakemake", outdir.name}
    assert {path.name for path in outdir.parents[1].iterdir()} == {"run", "it's {my} $HOME"}
    assert "Warning, ../x: The trait was skipped: too few samples" in output
    assert re.search(
        r"^=1\+1: \d+ discoveries .*\n.* selected: geneSLOPE \d+", output, re.MULTILINE
    )
    assert str(folders["=1+1"] / "report.html") in output
    assert (folders["../x"] / "selected.tsv").read_text().count("\n") == 1


def test_pages_show_the_names_as_typed(finished, browser):
    outdir, folders, *_ = finished
    loci, found = (read_table(folders["=1+1"] / f"{n}.tsv") for n in ("loci", "discoveries"))
    for trait in TRAITS:
        browser.goto((outdir / "index.html").as_uri())
        browser.get_by_role("link", name=trait, exact=True).click()
        assert browser.locator("h1").text_content() == trait
        assert browser.locator("b:text-is('x')").count() == 0
        if trait != "../x":
            assert browser.locator("#discovery-table td:nth-child(2)").all_text_contents() == [
                *found.variant_id
            ]
            assert browser.locator("#discovery-table i").all_text_contents() == [
                *found.nearest_gene
            ]
            assert trait in browser.locator("#methods-text").text_content()
            assert browser.evaluate("[...document.images].every(i => i.naturalWidth > 0)")
    assert "too few samples" in browser.locator(".warning").text_content()

    browser.goto((outdir / "index.html").as_uri())
    shared = read_table(outdir / "shared_loci.tsv")
    assert browser.locator("#shared-table tbody").count() == shared.shared_locus.max()
    assert shared.shared_locus.max() == len(loci) + (found.locus == 0).sum()
    browser.locator("#shared-table a").first.click()
    assert found.variant_id[0] in browser.locator("section:target h3").text_content()


def test_figures_hold_the_names_as_text(finished):
    page = (finished[1]["=1+1"] / "report.html").read_text()
    figures = [base64.b64decode(code) for code in re.findall(r'svg\+xml;base64,([^"]+)', page)]
    texts = {text for svg in figures for text in ElementTree.fromstring(svg).itertext()}
    assert {*NAMES, "$5_{a体", "=1+1, adjusted"} <= texts


def test_no_cell_is_a_formula(finished):
    cells = set()
    for path in finished[0].rglob("*.tsv"):
        with path.open(newline="") as file:
            cells |= {cell for row in csv.reader(file, delimiter="\t") for cell in row}
    assert {"'=1+1", "体重"} <= cells
    assert any(cell.startswith(" =1+1.rs") for cell in cells)
    assert not [cell for cell in cells if re.match(r"[=@+]|-\D", cell)]


def test_plink_still_matches_every_weight(finished, plink2, tmp_path):
    outdir, folders, *_ = finished
    weights, prefix = folders["=1+1"] / "weights.tsv", outdir.parents[1] / "it's {my} $HOME/g"
    command = [plink2, "--bfile", prefix, "--allow-extra-chr", "--score", weights, "header"]
    done = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert f"{len(read_table(weights))} variants processed" in done.stdout


def test_snakemakes_own_report_takes_the_names(finished, browser, tmp_path):
    outdir, *_, flags = finished
    geneslope("run", *flags, "--", "--report", tmp_path / "all.html", cwd=outdir.parent)
    browser.goto((tmp_path / "all.html").as_uri())
    assert browser.get_by_text(" ".join(NAMES)).count() == 1
