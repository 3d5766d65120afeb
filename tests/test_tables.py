"""Phenotype and covariate tables."""

import gzip
import re

import numpy as np
import pytest
from cohorts import make_cohort
from hypothesis import given
from hypothesis import strategies as st

from geneslope import InputError
from geneslope.io.plink import open_fileset
from geneslope.stages import uses
from geneslope.stages.study import load_study

CLEAN = "FID IID a b\nf 007 1.5 NA\nf NA -2e-1 4\nf 1e5 3 5\n"
A = [3, 1.5, np.nan, -0.2]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    cohort = make_cohort(0, samples=4, variants=40, missing=0)
    cohort.traits.index = ["1e5", "007", "7", "NA"]
    genotypes = open_fileset(cohort.write(folder)["genotypes"])

    def load(phenotypes=CLEAN, covariates=None, **settings):
        settings = dict.fromkeys(uses.STUDY) | {"trait_type": "quantitative"} | settings
        for key, content in (("phenotypes", phenotypes), ("covariates", covariates)):
            if content is not None:
                path = folder / ("traits.txt" if content is phenotypes else "covariates.txt")
                path.write_bytes(content.encode() if isinstance(content, str) else content)
                settings[key] = str(path)
        return load_study(genotypes, **settings)

    return load


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(" ", "\t"),
    "commas": CLEAN.replace(" ", ","),
    "semicolons": CLEAN.replace(" ", "; "),
    "aligned": "  " + CLEAN.replace(" ", "   "),
    "tabs and spaces": CLEAN.replace(" ", "\t").replace("\t", " ", 1),
    "quotes": re.sub(r"(\S+)", r'"\1"', CLEAN),
    "trailing separators": CLEAN.replace(" ", ",").replace("\n", ",\n"),
    "CRLF and BOM": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "UTF-16": CLEAN.encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "comments and blank rows": "# sample sheet\n\n" + CLEAN + "# end\n,,,\n",
    "PLINK 2 header": "#" + CLEAN,
    "one ID column": CLEAN.replace("FID IID", "Sample_ID").replace("f ", ""),
    "IDs last": "a,b,iid\n1.5,,007\n-.2,4,NA\n3,5,1e5\n",
    "a marked single ID": "#sample sheet\n#sample_id a b\n007 1.5 NA\nNA -.2 4\n1e5 3 5\n",
    "a row that starts with #N/A": "b,a,IID\n#N/A,1.5,007\n4,-.2,NA\n# a, b, c\n5,3,1e5\n",
    "minus nine": CLEAN.replace("1.5 NA", "1.5 -9.0"),
    "a repeated row": CLEAN + "f 1e5 3 5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_traits(load, form):
    np.testing.assert_equal(load(FORMS[form]).traits, {"a": A, "b": [5, np.nan, np.nan, 4]})


def test_columns_without_a_header_are_numbered(load):
    traits = load(CLEAN.split("\n", 1)[1]).traits
    assert list(traits) == ["PHENO1", "PHENO2"]
    np.testing.assert_equal(traits["PHENO1"], A)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.5", "<0.5"), "line 2, column 'a': '<0.5' is not a usable number"),
        (CLEAN.replace("1.5", "1,5"), "line 2, column 'a': '1,5'"),
        (CLEAN.replace("1.5", "1e999"), "line 2, column 'a': '1e999'"),
        (CLEAN.replace(" 4\n", "\n"), "line 3: 3 fields, where line 1 has 4"),
        (CLEAN + "f 007 2 2\n", "line 2 and line 5: sample 'f 007' appears twice"),
        (CLEAN.replace("f ", "g "), "none of its sample IDs ('g 007'"),
        (CLEAN.replace(" b", " a"), "two columns are named 'a'"),
        ("Lipids, 2019\n" + CLEAN, "text above the header, which is on line 2"),
        ('"",IID,a\n1,007,2\n', "column 1 has no name"),
        ("person a b\n007 1 2\n", "line 1: 'person', 'a', 'b' is neither a header"),
        ("FID IID a\n", "a header but no samples"),
        ("FID IID\nf 007\n", "only IDs"),
        ("", "no rows"),
        (CLEAN.replace("1e5", "é").encode("cp1252"), "line 4: this is not UTF-8"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip data is damaged"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_faults_are_named(load, content, message):
    with pytest.raises(InputError, match=r"traits\.txt.*" + re.escape(message)):
        load(content)


PIECES = ["FID", "IID", "a", "f", "007", "NA", "1.5", "-9", *'#",; \t\n\r']


@given(st.lists(st.sampled_from(PIECES)))
def test_any_text_gives_traits_or_our_error(load, pieces):
    for start in ("", "IID a\n007 ", "FID,IID,a\nf,007,"):
        try:
            outcome = {len(values) for values in load(start + "".join(pieces)).traits.values()}
        except InputError as error:
            outcome = "traits.txt" in str(error)
        assert outcome in ({4}, True)


def test_text_and_declared_covariates_are_categories(load):
    table = "IID site batch age\n007 Oulu 1 30\nNA oulu 2 40\n1e5 . 3 -9\n"
    study = load(covariates=table, categorical=["batch"])
    assert study.covariates["site"].tolist() == ["", "Oulu", "", "oulu"]
    assert study.covariates["batch"].tolist() == ["3", "1", "", "2"]
    np.testing.assert_equal(study.covariates["age"], [np.nan, 30, np.nan, 40])
    assert "'Oulu' and 'oulu'" in study.column_warnings["site"]


def test_a_categorical_column_is_a_covariate(load):
    table = "IID y age batch\n007 1 30 1\n"
    study = load(table, table, covariate_names=["age"], categorical=["batch"])
    assert (list(study.traits), list(study.covariates)) == (["y"], ["age", "batch"])


@pytest.mark.parametrize("cells", [("30", "unknown"), ("30,5", "41,2")])
def test_a_spoilt_numeric_covariate_is_not_taken_for_categories(load, cells):
    with pytest.raises(InputError, match=r"column 'age'.*`categorical`"):
        load(covariates="IID\tage\n007\t{}\nNA\t{}\n".format(*cells))


def test_a_column_of_names_is_not_taken_for_categories(load):
    with pytest.raises(InputError, match="look like IDs"):
        load(covariates="IID tube\n007 a\n" + "".join(f"x{i} tube{i}\n" for i in range(20)))


@pytest.mark.parametrize("settings", [{"traits": ["a"]}, {"covariate_names": ["b"]}])
def test_one_file_for_both_gives_the_other_role_the_rest(load, settings):
    study = load(CLEAN, CLEAN, **settings)
    assert (list(study.traits), list(study.covariates)) == (["a"], ["b"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"covariates": CLEAN}, "Tell them apart"),
        ({"covariate_names": ["b"]}, "`covariates` is not"),
        ({"phenotypes": None}, "g.fam: the phenotype column holds no values"),
    ],
)
def test_settings_that_do_not_fit_the_tables(load, arguments, message):
    with pytest.raises(InputError, match=message):
        load(**arguments)


def test_doubtful_readings_are_warned_about(load):
    study = load("IID a b\n007 -9 -9\n1e5 -12 1\n100000 1 1\n")
    assert list(study.column_warnings) == ["a"]
    assert "2 genotyped samples are not in" in study.warnings[0]
    assert load().warnings == []
