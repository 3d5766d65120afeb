"""IDs that look like row numbers, measurements or the names of columns."""

import numpy as np
import pytest

from geneslope import InputError
from geneslope.io.tables.join import join
from geneslope.io.tables.reader import read_table
from geneslope.io.tables.table import Table

N = 60
COHORTS = {
    "FID = IID": [(i, i) for i in range(1, N + 1)],
    "FID 0": [(0, i) for i in range(1, N + 1)],
    "families": [(1 + i // 3, i + 1) for i in range(N)],
    "numbered within families": [(1 + i // 4, 1 + i % 4) for i in range(N)],
    "id1": [(f"id{i}", f"id{i}") for i in range(1, N + 1)],
    "Sample_1": [("f", f"Sample_{i}") for i in range(1, N + 1)],
}


def read(tmp_path, ids, text, stem):
    families, individuals = ([str(x) for x in column] for column in zip(*ids, strict=True))
    fam = Table("g.fam", [""] * N, families, individuals, {})
    (tmp_path / "table").write_text(text)
    table = read_table(tmp_path / "table", stem, fam)
    return table, join(table, fam).rows


def written(header, form, rows):
    return header + "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(rows, 1))


@pytest.mark.parametrize("cohort", COHORTS)
@pytest.mark.parametrize("extra", [[], [(999, 999, 0.5, 100)]])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{} {} {} {}"),
        ("", "{}\t{}\t{} {}.0"),
        ("", '"{n}" {} {} {} {}'),
        ("# individual level data here\n", "{} {} {} {}"),
        ("# sample size is 60\n", "{} {} {} {}"),
        ("FID ID y z\n", "{} {} {} {}"),
        ("ID_1 ID_2 y z\n", "{} {} {} {}"),
        ('"FID" "IID" "y" "z"\n', '"{n}" {} {} {} {}'),
        ('"V1" "V2" "V3" "V4"\n', '"{n}" {} {} {} {}'),
    ],
)
def test_values_reach_their_samples(tmp_path, cohort, extra, header, form):
    rows = [(*ids, i % 7, 150 + i) for i, ids in enumerate(COHORTS[cohort])]
    shuffled = [rows[i] for i in np.random.default_rng(0).permutation(N)]
    table, found = read(tmp_path, COHORTS[cohort], written(header, form, shuffled + extra), "PHENO")
    values = [table.numbers(name, "")[found].tolist() for name in table.columns]
    assert values == [[row[2] for row in rows], [row[3] for row in rows]]


@pytest.mark.parametrize("cohort", COHORTS)
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{} {}"),
        ("", "{} {} 0 0 1 -9"),
        ('"V1" "V2"\n', '"{n}" {} {}'),
        ('"","V1","V2"\n', '"{n}",{},{}'),
        ("", "{1}"),
        ('"x"\n', '"{n}" {1}'),
        (",0\n", "{n},{1}"),
    ],
)
def test_lists_name_their_samples(tmp_path, cohort, header, form):
    ids, wanted = COHORTS[cohort], [0, 6, 20]
    text = written(header, form, [*(ids[i] for i in wanted), (3, 101), (7, 102), (9, 103)])
    if cohort == "numbered within families" and "{1}" in form:
        with pytest.raises(InputError, match="Add FID"):
            read(tmp_path, ids, text, None)
    else:
        assert np.flatnonzero(read(tmp_path, ids, text, None)[1] >= 0).tolist() == wanted


def test_a_list_may_have_remarks_on_some_lines(tmp_path):
    _, rows = read(
        tmp_path, COHORTS["FID = IID"], "5 5\n9 9 het outlier\n12 12 sex mismatch\n", None
    )
    assert np.flatnonzero(rows >= 0).tolist() == [4, 8, 11]


def test_two_columns_that_may_both_be_the_ids_are_an_error(tmp_path):
    text = written("ID,Sample_ID,y\n", "{n},{},0.5", zip(range(N, 0, -1)))
    with pytest.raises(InputError, match="either of 'ID' and 'Sample_ID'"):
        read(tmp_path, COHORTS["FID 0"], text, "PHENO")
