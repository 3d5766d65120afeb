"""Phenotype and covariate tables."""

import gzip
import io
import re
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cohorts import make_cohort

from geneslope import InputError, analyse
from geneslope.io.genotypes.plink import open_fileset
from geneslope.settings import by_stage
from geneslope.study.study import load_study

CLEAN = "FID IID a b\nf 007 1.5 NA\nf NA -2e-1 4\nf 1e5 3 5\n"
A = [3, 1.5, np.nan, -0.2]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    cohort = make_cohort(0, samples=4, variants=40, missing=0)
    cohort.traits.index = ["1e5", "007", "7", "NA"]
    genotypes = open_fileset(cohort.write(folder)["genotypes"])

    def load(phenotypes=CLEAN, covariates=None, **settings):
        settings = dict.fromkeys(by_stage.STUDY) | {"trait_type": "quantitative"} | settings
        for key, content in (("phenotypes", phenotypes), ("covariates", covariates)):
            if content is not None:
                path = folder / ("traits.txt" if content is phenotypes else "covariates.txt")
                path.write_bytes(content.encode() if isinstance(content, str) else content)
                settings[key] = str(path)
        return load_study(genotypes, **settings)

    return load


def workbook(*sheets, formats=()):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    for cell, shown in formats:
        sheet[cell].number_format = shown
    book.save(file)
    return file.getvalue()


def warnings(study):
    return " ".join(study.warnings.on([*study.traits, *study.covariates]))


CELLS = [["IID", "a", "b"], ["007", 1.5], ["NA", -0.2, 4], ["1e5", 3, 5]]
NUMBERED = "".join(f"{n} {line}\n" for n, line in enumerate(CLEAN.splitlines()))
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
    "a repeated header": CLEAN.replace("f 1e5", "FID IID a b\nf 1e5"),
    "a row of totals": CLEAN.replace(" ", ",") + ",,4.3,9\n,,1.4,4.5\n",
    "extra samples, in another order": "IID b a\nx 1 1\n1e5 5 3\ny 2 2\nNA 4 -.2\n007 . 1.5\n",
    "decimal commas": "FID;IID;a;b\nf;007;1,5;\nf;NA;-0,2;4\nf;1e5;3;5,000\n",
    "decimal commas and tabs": CLEAN.replace(" ", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(".", ","),
    "decimal commas in quotes": CLEAN.replace(" ", ",").replace("1.5", '"1,5"'),
    "a typeset minus": CLEAN.replace("-2e-1", "−0.2"),
    "Excel's hint of the separator": "sep=;\n" + CLEAN.replace(" ", ";"),
    "IDs kept as text by a formula": CLEAN.replace(" ", ",").replace("007", '="007"'),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "old Mac line endings": CLEAN.replace("\n", "\r"),
    "a title": "Lipids, 2019\n\n" + CLEAN,
    "a padded title": "Lipids,,,\n,,,\n" + CLEAN.replace(" ", ","),
    "a title like a header": "Sample sheet 2019\nrun of 2020\nID a b\n007 1.5 .\nNA -.2 4\n1e5 3 5",
    "a title that names the IDs": "Keyed by FID and IID\n" + CLEAN,
    "a header in a comment": "# " + CLEAN,
    "an empty FID column": CLEAN.replace(" ", ",").replace("f,", ","),
    "a comment as wide as the table": CLEAN + "#the second batch follows\n## batch 2 follows\n",
    "a title above IDs under other names": "Trial 2020,,,\n"
    + CLEAN.replace("FID IID", "plot line").replace(" ", ","),
    "SNPTEST's IDs": CLEAN.replace("FID IID", "ID_1 ID_2"),
    "Family_ID": CLEAN.replace("FID IID", "Family_ID Individual_ID"),
    "#IID": CLEAN.replace("FID IID", "#IID").replace("f ", ""),
    "lower case": CLEAN.lower().replace(" na ", " NA "),
    "GAPIT's Taxa": CLEAN.replace("FID IID", "Taxa").replace("f ", ""),
    "IDs under other names": CLEAN.replace("FID IID", "litter pup"),
    "R's write.csv": '"",' + NUMBERED[2:].replace(" ", ","),
    "R's write.table": NUMBERED[2:],
    "R's row numbers, read back": "X" + NUMBERED[1:],
    "xlsx": workbook(CELLS),
    "xlsx with a cover and a title": workbook([["notes"]], [["Lipids"], [], *CELLS]),
    "xlsx with a margin": workbook([[None, *row] for row in CELLS]),
    "xlsx that shows zeros": workbook([CELLS[0], [7, 1.5], *CELLS[2:]], formats=[("A2", "000")]),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_traits(load, form):
    study = load(FORMS[form])
    np.testing.assert_equal(study.traits, {"a": A, "b": [5, np.nan, np.nan, 4]})
    assert not warnings(study) or form.startswith("extra samples")


BODY = CLEAN.split("\n", 1)[1]
IN_ORDER = "3 5\n1.5 NA\nNA -9\n-0.2 4\n"


@pytest.mark.parametrize(
    ("content", "name", "warning"),
    [
        (BODY, "PHENO1", ""),
        (BODY.replace(" ", ";").replace(".", ","), "PHENO1", ""),
        (BODY.replace(".", ","), "PHENO1", ""),
        ("Lipids\n# sample sheet\n" + BODY, "PHENO1", ""),
        (BODY.replace("f ", ""), "PHENO1", "first column .* taken for IID"),
        (CLEAN.replace("FID IID", "tube").replace("f ", ""), "a", "taken for IID"),
        (CLEAN.replace("FID IID ", "").replace("f ", ""), "a", "taken for IID"),
        (CLEAN.replace("FID IID", '""').replace("f ", "").replace(" ", ","), "a", "taken for IID"),
        (IN_ORDER, "PHENO1", "no sample IDs, so its 4 rows were taken to be in the order of"),
        (IN_ORDER.replace(" ", ","), "PHENO1", "no sample IDs"),
        ("3\n1.5\n#N/A\n-0.2\n", "PHENO1", "no sample IDs"),
        (CLEAN.replace(" a ", " Größe ").encode("cp1252"), "Größe", "Windows-1252: line 1 .*Größe"),
        (("Липиды\n" + CLEAN).encode("cp1251"), "a", "not UTF-8"),
        (CLEAN.replace(" ", ",").replace(",a,", ',"a\n(cm)",'), "a (cm)", ""),
        (workbook(CELLS, [CELLS[0], ["007", 8, 8]]), "a", "'Sheet1' was read, and not .*'Sheet2'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_what_has_to_be_assumed_is_said(load, content, name, warning):
    study = load(content)
    assert next(iter(study.traits)) == name
    np.testing.assert_equal(study.traits[name], A)
    assert re.search(warning or "^$", warnings(study))


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (";", ["1,234", "2,500", "3"], [1.234, 2.5, 3]),
        (";", ["1.234,5", "12,25", "1\xa0000\xa0000"], [1234.5, 12.25, 1e6]),
        (";", ["1.234", "2.500", "0.125"], [1.234, 2.5, 0.125]),
        ("\t", ["1,234.5", "12.25", "1,000,000"], [1234.5, 12.25, 1e6]),
        ("\t", ["1,234", "0,125", "1,5E+02"], [1.234, 0.125, 150]),
        ("\t", ["1.234", "2.500", "3"], [1.234, 2.5, 3]),
        ("\t", ["1,234", "2,500", "3"], None),
        ("\t", ["1,234", "2.5", "3"], None),
        ("\t", ["98.125", "100", "102"], [98.125, 100, 102]),
        (";", ["1.234", "987", "2.650"], None),
        (";", ["1,234", "987", "650"], None),
        (";", ["1.234", "2,5", "3"], None),
    ],
)
def test_a_mark_that_may_stand_for_thousands_is_never_guessed(load, separator, cells, values):
    table = "IID|a\n1e5|{}\n007|{}\n7|{}\n".format(*cells).replace("|", separator)
    if values:
        assert load(table).traits["a"][:3].tolist() == values
    else:
        with pytest.raises(InputError, match=r"line 2, column 'a': .* decimals or thousands"):
            load(table)


@pytest.mark.parametrize("word", ["NA", "NaN", "nan", ".", "#N/A", "", "-9", "-9,0"])
def test_missing_values(load, word):
    assert np.isnan(load(f"IID;a\n1e5;{word}\n007;1\n").traits["a"][0])


def test_missing_codes_are_settable_and_counted(load):
    table = "IID a\n1e5 -9\n007 -999.0\n7 Refused\nNA -12\n"
    study = load(table, missing_codes=["-999", "refused"])
    np.testing.assert_equal(study.traits["a"], [-9, np.nan, np.nan, -12])
    assert "In a, -999 was read as missing in 1 row." in study.notes.on(["a"])
    assert not warnings(study)


def test_doubtful_codes_are_warned_about_until_they_are_set(load):
    among = "IID a b\n007 -9 -9\n1e5 -12 1\nNA 1 2\n"
    assert re.fullmatch(
        r"In a, -9 was read as missing in 1 row.*`missing_codes`[^I]*", warnings(load(among))
    )
    assert not warnings(load(among, missing_codes=["-9"]))
    assert "-999 in 1 row is far" in warnings(load("IID a\n007 -999\n1e5 12\nNA 30\n"))


def test_extra_and_absent_samples_are_counted(load):
    study = load("IID a\n007 1\nNA 2\nx 3\n")
    assert "2 of the 4 genotyped samples, and 1 without genotypes" in study.notes.on([])[0]
    assert re.search(r"2 genotyped samples .*'1e5', '7'.* 1 of its IDs .*'x'", warnings(study))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.5", "<0.5"), "line 2, column 'a': '<0.5' is not a usable number"),
        (CLEAN + "f x 2.5 1\nf y 1,5 1\n", "line 6, column 'a': '1,5' is not written like '1.5'"),
        (CLEAN.replace(" ", ",").replace("1.5", "1,5"), "line 2: 5 fields, where line 1 has 4"),
        ("IID,a\n007,1,5\n7,2,5\n", "line 2: 3 fields, where line 1 has 2"),
        ("IID a\n07 1\nNA 2\n", "line 2: the ID '07' is not in"),
        ("IID a\n7 1\n100000 2\n", "has '1e5'. It seems that the IDs of one file were rewritten"),
        ("IID a\nx 1\ny 2\n", "none of its sample IDs ('x', 'y') is in"),
        ("f 007 1\nFID IID a\nf NA 2\n", "line 1: the sample '007' is above the table"),
        ("f 007 1\nf 7 1 2\nf NA 2 3\n", "line 1: the sample '007' is above the table"),
        ("1.5\n2.5\n3.5\n", "no sample IDs, and 3 rows where"),
        ("1,5\n2,5\n2,25\n3,5\n", "commas may mark decimals or separate two columns"),
        ("11 11 .5\n12 12 .5\n13 13 .1\n14 14 .2\n", "none of its sample IDs ('11 11'"),
        (CLEAN.replace(" a ", " Рост ").encode("cp1251"), "line 1: this is not UTF-8"),
        (CLEAN.replace(" a ", " 体重 ").encode("gbk"), "line 1: this is not UTF-8"),
        (workbook([*CELLS, ["7", "=B2*2"]]), "cell B5: the formula has no stored value"),
        (workbook([*CELLS, ["7", "#DIV/0!"]]), "row 5, column 'a': '#DIV/0!'"),
        (b"\xd0\xcf\x11\xe0", "workbook"),
        (CLEAN.replace("1.5", "1e999"), "line 2, column 'a': '1e999'"),
        (CLEAN.replace(" 4\n", "\n"), "line 3: 3 fields, where line 1 has 4"),
        (CLEAN + "f 007 2 2\n", "line 2 and line 5: sample 'f 007' appears twice"),
        (CLEAN.replace("f ", "g "), "since the FIDs differ"),
        (CLEAN.replace(" b", " a"), "two columns are named 'a'"),
        ("IID,,a\n007,1,2\n", "column 2 has no name"),
        ("tube a b\nx 1 2\n", "line 1: 'tube', 'a', 'b' is neither a header"),
        ("FID IID a\n", "a header but no samples"),
        ("FID IID\nf 007\n", "only IDs"),
        ("", "no rows"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "gzip data is damaged"),
        (b"PK\x03\x04", "workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_faults_are_named(load, content, message):
    with pytest.raises(InputError, match=r"traits\.txt.*" + re.escape(message)):
        load(content)


def test_lost_leading_zeros_are_named_even_when_other_ids_match(tmp_path):
    cohort = make_cohort(0, samples=30, variants=40)
    cohort.traits.index = [f"{n:05d}" for n in range(9990, 10020)]
    files = cohort.write(tmp_path)
    (tmp_path / "traits.tsv").write_text(
        (tmp_path / "traits.tsv").read_text().replace("\t09", "\t9")
    )
    with pytest.raises(InputError, match=r"line 2: the ID 'f 9990'.*'f 09990'.*leading zeros"):
        analyse(files["genotypes"], phenotypes=files["phenotypes"])


@pytest.mark.slow
def test_gemmas_covariates_are_not_taken_for_numbered_samples(tmp_path):
    cohort = make_cohort(0, samples=60, variants=40)
    cohort.traits.index = range(1, 61)
    files = cohort.write(tmp_path)
    columns = pd.DataFrame({"one": 1, "sex": np.arange(60) % 2 + 1, "age": np.arange(60) % 37 + 20})
    columns.to_csv(tmp_path / "covariates.tsv", sep="\t", header=False, index=False)
    result = analyse(**files)["height"]
    named = columns.set_axis(cohort.traits.index.rename("IID")).assign(FID="f")
    assert result.sumstats.equals(analyse(**files | {"covariates": named})["height"].sumstats)
    assert result.run["covariates"]["dropped"] == ["COVAR1"]


def test_an_id_in_an_unknown_code_page_does_not_lose_its_sample(tmp_path):
    cohort = make_cohort(0, samples=30, variants=40)
    cohort.traits.index = ["Dvořák", "Müller", *cohort.traits.index[2:]]
    files, path = cohort.write(tmp_path) | {"covariates": None}, tmp_path / "traits.tsv"
    path.write_bytes(path.read_text().encode("cp1250"))
    with pytest.raises(InputError, match=r"line 2: the ID .* code page could not be told"):
        analyse(**files)


@pytest.mark.parametrize("header", [True, False])
def test_plinks_eigenvec_is_a_table_of_covariates(study, plink2, tmp_path, header):
    command = [plink2, "--bfile", study["genotypes"], "--maf", "0.05", "--pca", "2"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    path = tmp_path / "plink2.eigenvec"
    exact = dict.fromkeys(["PC1", "PC2"], float)
    frame = pd.read_csv(path, sep="\t", converters=exact)
    if not header:  # as PLINK 1.9 writes it
        frame.to_csv(path, sep=" ", header=False, index=False)
    ours, clean = (analyse(**study | {"covariates": c}, traits="height") for c in (path, frame))
    assert ours["height"].run["covariates"]["columns"] == 2
    assert ours["height"].sumstats.equals(clean["height"].sumstats)


def test_a_copy_of_the_trait_is_no_covariate_of_it(load):
    study = load(covariates="IID A copy other\n007 1.5 1.5 1.5\nNA -.2 -.2 0\n")
    assert list(study.covariates_of("a")) == ["other"]
    assert list(study.covariates_of("b")) == ["A", "copy", "other"]


def test_text_and_declared_covariates_are_categories(load):
    table = "IID site batch age\n007 Oulu 1 30\nNA oulu 2 40\n1e5 . 3 -9\n"
    study = load(covariates=table, categorical=["batch"])
    assert study.covariates["site"].tolist() == ["", "Oulu", "", "oulu"]
    assert study.covariates["batch"].tolist() == ["3", "1", "", "2"]
    np.testing.assert_equal(study.covariates["age"], [np.nan, 30, np.nan, 40])
    assert "'Oulu' and 'oulu'" in warnings(study)


def test_a_categorical_column_is_a_covariate(load):
    table = "IID y age batch\n007 1 30 1\n"
    study = load(table, table, covariate_names=["age"], categorical=["batch"])
    assert (list(study.traits), list(study.covariates)) == (["y"], ["age", "batch"])


@pytest.mark.parametrize("cells", [("30", "unknown"), ("30", "<18")])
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
