"""Values that are not what they seem, and columns that are no traits."""

import re
import unicodedata

import numpy as np
import pytest
from cohorts import make_cohort

from geneslope import InputError
from geneslope.io.genotypes.plink import open_fileset
from geneslope.settings import Settings, by_stage
from geneslope.study.answer_codes import suspected_codes
from geneslope.study.overview import overview
from geneslope.study.preflight import checked_files
from geneslope.study.study import load_study

N = 120
AGE, Y, ILL = 30 + np.arange(N) % 29, np.arange(N) / 8 + 1, np.arange(N) % 2


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return make_cohort(0, samples=N, variants=40).write(tmp_path_factory.mktemp("columns"))


@pytest.fixture
def load(files, tmp_path):
    """One table for the traits, and with `both` for the covariates too."""

    def load(columns, head=None, name="table", both=False, **settings):
        rows = zip(
            (f"f\ts{i}" for i in range(N)),
            *(np.resize(c, N) for c in columns.values()),
            strict=True,
        )
        head = head or "\t".join(["FID", "IID", *columns])
        path = tmp_path / name
        path.write_text("\n".join([head, *("\t".join(map(str, row)) for row in rows)]), "utf-8")
        both = both or "covariate_names" in settings
        tables = {"phenotypes": str(path), "covariates": str(path) if both else None}
        defaults = dict.fromkeys(by_stage.STUDY) | {"trait_type": "auto"}
        return load_study(open_fileset(files["genotypes"]), **defaults | tables | settings)

    return load


def warnings(study):
    return " ".join(study.warnings.on([*study.traits, *study.covariates]))


@pytest.mark.parametrize("codes", [(-1, -3), (-3, -3), (-7, -818), (-121, -1)])
@pytest.mark.parametrize("no", [0, 1])
def test_a_yes_or_no_with_negative_codes_is_binary(load, no, codes):
    answers = np.r_[codes, no + ILL[2:]]
    study = load({"y": answers, "c": answers}, covariate_names=["c"])
    np.testing.assert_equal(study.traits["y"], np.r_[np.nan, np.nan, ILL[2:]])
    np.testing.assert_equal(study.covariates["c"], np.r_[np.nan, np.nan, no + ILL[2:]])
    assert study.labels["y"] == (str(no), str(no + 1))
    assert len(re.findall(r"in 2 rows \w+ read as missing", warnings(study))) == 2
    assert not warnings(load({"y": answers}, missing_codes=[*map(str, codes)]))


@pytest.mark.parametrize("settings", [{"missing_codes": ["NA"]}, {"trait_type": "quantitative"}])
def test_settings_keep_the_codes(load, settings):
    answers = np.r_[-1, -3, ILL[2:]]
    study = load({"y": answers}, **settings)
    np.testing.assert_equal(study.traits["y"], answers)
    assert "-1 and -3 in 2 rows stand apart" in warnings(study)


@pytest.mark.parametrize(
    ("real", "codes"),
    [
        (range(4, 12), [-1, -3]),
        (range(8), [-1, -2, -3]),
        (range(8), [-1]),
        (range(40), [-10, -818]),
        (np.linspace(0, 9, 50), [-1]),
        ([1, 2], [7, 9]),
        ([0, 1], [8]),
        (range(1, 6), [7, 8, 9]),
        (range(11), [77, 88, 99]),
        (range(40, 70), [99]),
        (range(18, 100), [777, 999]),
        (range(1, 5), [-1, 9]),
        (np.linspace(-3, 3, 50), [-999]),
    ],
)
def test_codes_beside_a_quantity_are_named(load, real, codes):
    values = np.r_[codes, np.resize(real, N - len(codes))]
    assert suspected_codes(values.astype(float)) == codes
    study = load({"y": Y, "c": values}, covariate_names=["c"])
    np.testing.assert_equal(study.covariates["c"], values)
    assert re.fullmatch(rf"In c, {codes[0]}.* `missing_codes`\.", warnings(study))


@pytest.mark.parametrize(
    "draw",
    [
        lambda r: r.integers(-3, 4, 500),
        lambda r: r.integers(-2, 2, 500),
        lambda r: r.choice([-3, -1, 1, 3], 500),
        lambda r: r.choice([0, 1, 3, 5, 7, 9], 500),
        lambda r: r.integers(1, 10, 500),
        lambda r: r.integers(18, 100, 500),
        lambda r: r.poisson(1.5, 500),
        lambda r: r.poisson(60, 500),
        lambda r: r.normal(10, 4, 500).round(),
        lambda r: r.normal(0, 3, 500).round(1),
    ],
)
def test_scales_counts_and_tails_seldom_look_like_codes(draw):
    columns = (draw(np.random.default_rng(seed)).astype(float) for seed in range(100))
    assert sum(bool(suspected_codes(column)) for column in columns) <= 3


@pytest.mark.parametrize(
    "forms", [["{} y"], ["{}y", "{} yrs", "{} Years old"], ["{}\xa0kg/m2"], ["{}%"], ["{} Jahre"]]
)
def test_numbers_are_read_without_their_unit(load, forms):
    cells = ["NA", *(forms[i % len(forms)].format(age) for i, age in enumerate(AGE[1:]))]
    study = load({"y": cells, "age": cells}, covariate_names=["age"])
    for values in (study.traits["y"], study.covariates["age"]):
        np.testing.assert_equal(values, np.r_[np.nan, AGE[1:]])
    assert "age was read as numbers" in " ".join(study.notes.on(["age"])) + warnings(study)


@pytest.mark.parametrize("cell", ["7 mo", "54", "unknown", ">90 y", "54 y 3 mo"])
@pytest.mark.parametrize("settings", [{}, {"covariate_names": ["age"]}])
def test_a_cell_in_another_unit_is_an_error(load, cell, settings):
    cells = [cell, *(f"{age} y" for age in AGE[1:])]
    with pytest.raises(InputError, match=f"line 2, column 'age': '{cell}' is not written like"):
        load({"y": Y, "age": cells}, **settings)


@pytest.mark.parametrize(
    ("cells", "warns"),
    [
        (["5 mg", "10 mg", "20 mg"], True),
        ([f"week {n}" for n in range(20)], True),
        ([f"{n}A" for n in range(20)], False),
        ([f"batch {n}" for n in range(20)], False),
        (["40-49 y", "50-59 y", "60-69 y"], False),
    ],
)
def test_numbered_categories_stay_categories(load, cells, warns):
    study = load({"y": Y, "c": cells}, covariate_names=["c"])
    assert set(study.covariates["c"]) == set(cells)
    assert ("was read as" in warnings(study)) == warns
    assert not warnings(load({"y": Y, "c": cells}, covariate_names=["c"], categorical=["c"]))


@pytest.mark.parametrize(
    ("usual", "twin"),
    [
        ("Zürich", unicodedata.normalize("NFD", "Zürich")),
        ("New York", "New\xa0York"),
        ("New York", "New  York"),
        ("Oulu", "Oulu\u200b"),
        ("Oulu", "Ou\xadlu"),
        ("Centre", "\u0421entre"),
        ("A", "\u0391"),
        ("A1", "\uff21\uff11"),
        ("North-East", "North\u2013East"),
        ("St John's", "St John\u2019s"),
    ],
)
def test_labels_that_look_the_same_are_one(load, usual, twin):
    cells = [twin, usual, usual, "other"]
    study = load({"y": cells, "c": cells}, covariate_names=["c"])
    assert study.covariates["c"].tolist() == [usual, usual, usual, "other"] * 30
    assert study.traits["y"].tolist() == [0, 0, 0, 1] * 30
    assert f"In c, {twin!a} looks like {usual!a}" in warnings(study)


@pytest.mark.parametrize(
    ("cells", "warns"),
    [(["Malmö", "Malmo"], True), (["site a", "site_a"], True), (["A+", "A-", "\u0411"], False)],
)
def test_labels_that_look_different_stay_apart(load, cells, warns):
    study = load({"y": Y, "c": cells}, covariate_names=["c"])
    assert set(study.covariates["c"]) == set(cells)
    assert bool(warnings(study)) == warns


@pytest.mark.parametrize(
    "cells",
    [
        ["spring", "summer", "autumn"],
        ["2020-01-05", "12/19/2007", "1.2.2020"],
        ["haemolysed", "repeat", "tube 2", "2"],
        [f"tube{i}" for i in range(N)],
    ],
)
def test_a_text_column_is_left_out_unless_it_is_named(load, cells):
    columns = {"season": cells, "y": Y, "ill": ["yes", "no"]}
    study, alone = load(columns), load(columns, traits=["y"])
    assert list(study.traits) == ["y", "ill"]
    assert ["'season' holds text" in sentence for sentence in study.left_out] == [True]
    assert (study.notes.on(["y"]), warnings(study)) == (alone.notes.on(["y"]), warnings(alone))
    for named in ({"traits": ["season"]}, {"trait_type": {"season": "binary"}}):
        with pytest.raises(InputError, match="column 'season'"):
            load(columns, **named)
    with pytest.raises(InputError, match="column 'season'"):
        load({"season": cells})


@pytest.mark.parametrize(
    "cells", [["1.2x", *Y[1:]], ["o", "l", "x", *ILL[3:]], [*["ND"] * 80, *Y[80:]]]
)
def test_numbers_with_a_typo_are_still_an_error(load, cells):
    with pytest.raises(InputError, match=r"line 2, column 'z': .* not a usable number"):
        load({"y": Y, "z": cells})


def test_check_names_what_was_left_out(load, files, tmp_path):
    load({"y": Y, "season": ["spring", "summer", "autumn"]})
    settings = Settings(genotypes=files["genotypes"], phenotypes=str(tmp_path / "table"))
    assert re.search("Left out\n.*'season' holds text", overview(*checked_files(settings), {}))


SAMPLE = {"missing": Y / 100, "site": [1, 2, 3], "age": AGE, "score": [3, 5], "ill": ILL}
SAMPLE_HEAD = "ID_1 ID_2 missing site age score ill\n0 0 0 D C P B"


def test_a_sample_file_gives_the_roles_and_types(load):
    study = load(SAMPLE, SAMPLE_HEAD, both=True)
    assert study.labels == {"score": (), "ill": ("0", "1")}
    np.testing.assert_equal(study.traits, {"score": [3, 5] * 60, "ill": ILL})
    assert list(study.covariates) == ["site", "age"]
    assert study.covariates["site"].tolist() == ["1", "2", "3"] * 40
    np.testing.assert_equal(study.covariates["age"], AGE)
    assert study.notes.on([])[0].endswith("genotyped samples.")
    assert ["'missing'" in sentence for sentence in study.left_out] == [True]


def test_a_sample_files_roles_can_be_overridden(load):
    study = load(SAMPLE, SAMPLE_HEAD, traits=["age"], covariate_names=["missing", "ill"])
    assert (list(study.traits), list(study.covariates)) == (["age"], ["missing", "ill"])
    with pytest.raises(InputError, match="column 'site': 3 different values"):
        load(SAMPLE, SAMPLE_HEAD, traits=["site"])


PSAM = {"SID": [0], "PAT": ["0", "dad"], "MAT": [0], "SEX": [1, 2, 0], "y": Y}


@pytest.mark.parametrize(("name", "mark"), [("g.psam", ""), ("table", "#")])
def test_a_psams_own_columns_are_no_traits(load, name, mark):
    head = f"{mark}FID\tIID\t" + "\t".join(PSAM)
    assert list(load(PSAM, head, name).traits) == ["y"]
    assert load(PSAM, head, name, traits=["SEX"]).labels == {"SEX": ("1", "2")}
    covariates = load(PSAM, head, name, both=True, traits=["y"]).covariates
    np.testing.assert_equal(covariates, {"SEX": [1, 2, np.nan] * 40})
    with pytest.raises(InputError, match="none is a trait"):
        load({"SEX": [1, 2]}, f"{mark}FID\tIID\tSEX", name)


def test_sex_is_a_trait_only_in_another_table(load):
    assert list(load({"Sex": [1, 2], "y": Y}, name="g.psam").traits) == ["y"]
    assert list(load({"SEX": [1, 2], "y": Y}).traits) == ["SEX", "y"]
