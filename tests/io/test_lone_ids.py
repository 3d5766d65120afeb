"""Tables with one column of IDs, beside values that match numbered samples by chance."""

import numpy as np
import pandas as pd
import pytest

from geneslope import InputError
from geneslope.io.tables.join import join
from geneslope.io.tables.reader import read_table, table_from_frame
from geneslope.io.tables.table import Table

N = 60
ORDER = np.random.default_rng(0).permutation(N)
AGE = 20 + np.arange(N) % 37
NAMES = [f"F{i}" for i in range(N)]
FAMS = {
    "IID 1": (NAMES, [1] * N),
    "numbered FIDs, IID 1": (range(1, N + 1), [1] * N),
    "IID 1 or 2": (NAMES, [1 + (i % 7 == 0) for i in range(N)]),
    "both unique": (NAMES, range(1, N + 1)),
}
STATUSES = {
    "0/1": np.arange(N) % 2,
    "nearly all 1": 1 * (np.arange(N) > 1),
    "1/2": 1 + np.arange(N) % 2,
}


def fam_of(families, individuals):
    return Table("g.fam", [""] * N, [*map(str, families)], [*map(str, individuals)], {})


def read(tmp_path, fam, text, stem="PHENO"):
    (tmp_path / "table").write_text(text)
    table = read_table(tmp_path / "table", stem, fam)
    return table, join(table, fam, may_match_none=not stem)


def values(table, joined):
    assert (joined.rows >= 0).all()
    return [table.numbers(name, "")[joined.rows].tolist() for name in table.columns]


def written(header, form, fam, status):
    cells = zip(fam.family_ids, status, AGE, fam.individual_ids, strict=True)
    rows = np.array([*cells])[ORDER]
    return header + "".join(form.format(*row, n=n) + "\n" for n, row in enumerate(rows, 1))


@pytest.mark.parametrize("cohort", FAMS)
@pytest.mark.parametrize("status", STATUSES)
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("FamID,CAD,age\n", "{},{},{}"),
        ("FID CAD age\n", "{} {} {}"),
        ("Who,Values,Values\nFamID,CAD,age\nFamID,CAD,age\n", "{},{},{}"),
        ("ID,CAD,age\n", "{},{},{}"),
        ("tube,CAD,age\n", "{},{},{}"),
        ("CAD,age,Family ID\n", "{1},{2},{0}"),
        ('"","FamID","CAD","age"\n', '"{n}",{},{},{}'),
        ("FID,IID,CAD,age\n", "{0},{3},{1},{2}"),
        ("", "{} {} {}"),
        ("", "{0} {3} {1} {2}"),
    ],
)
def test_a_status_is_never_the_iid(tmp_path, cohort, status, header, form):
    fam, status = fam_of(*FAMS[cohort]), STATUSES[status]
    found = values(*read(tmp_path, fam, written(header, form, fam, status)))
    assert found == [status.tolist(), AGE.tolist()]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("IID,CAD,age\n", "{},{},{}"),
        ("FamID,patient,age\n", "{},{},{}"),
        ("FamID,IID,CAD,age\n", "{0},{3},{1},{2}"),
    ],
)
def test_names_give_way_where_everyone_has_one_iid(tmp_path, header, form):
    fam, status = fam_of(*FAMS["IID 1"]), STATUSES["0/1"]
    found = values(*read(tmp_path, fam, written(header, form, fam, status)))
    assert found == [status.tolist(), AGE.tolist()]


@pytest.mark.parametrize("cohort", FAMS)
@pytest.mark.parametrize(
    "shape",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("FamID"),
        lambda frame: frame.set_index(frame.FamID.rename(None)).drop(columns="FamID"),
        lambda frame: frame.rename(columns={"CAD": "patient"}),
    ],
)
def test_a_frame_needs_only_fids(cohort, shape):
    fam, status = fam_of(*FAMS[cohort]), STATUSES["0/1"]
    frame = pd.DataFrame({"FamID": fam.family_ids, "CAD": status, "age": AGE}).iloc[ORDER]
    table = table_from_frame(shape(frame), "frame")
    assert values(table, join(table, fam)) == [status.tolist(), AGE.tolist()]


@pytest.mark.parametrize("cohort", FAMS)
@pytest.mark.parametrize(
    "form",
    ["{}\n{}\n{}\n", "FamID\n{}\n{}\n{}\n", "{} outlier\n{} twin\n{} twin\n", "{} 0\n{} 1\n{} 0\n"],
)
def test_a_list_needs_only_fids(tmp_path, cohort, form):
    fam, wanted = fam_of(*FAMS[cohort]), [0, 6, 20]
    _, joined = read(tmp_path, fam, form.format(*(fam.family_ids[i] for i in wanted)), None)
    assert np.flatnonzero(joined.rows >= 0).tolist() == wanted


@pytest.mark.parametrize(("own", "other"), [("1", "2"), ("{}_child", "{}_mother")])
def test_a_relative_does_not_stand_in_for_a_sample(tmp_path, own, other):
    fam = fam_of(NAMES, map(own.format, NAMES))
    text = "".join(f"{name} {other.format(name)} 1.5\n" for name in NAMES)
    assert (read(tmp_path, fam, text, None)[1].rows < 0).all()
    with pytest.raises(InputError, match="none of its sample IDs"):
        read(tmp_path, fam, text)


@pytest.mark.parametrize(
    ("header", "other"), [("FID SubjNo y\n", 2), ("plot plant y\n", 17), ("", 17)]
)
def test_a_few_relatives_do_not_make_the_iids_a_trait(tmp_path, header, other):
    text = header + "".join(f"F{i} {other if i < 3 else 1} 1.5\n" for i in range(N))
    table, joined = read(tmp_path, fam_of(*FAMS["IID 1"]), text)
    assert (len(table.columns), joined.rows.tolist()) == (1, [-1] * 3 + [*range(3, N)])


def test_a_rare_status_of_1_and_2_is_a_trait_under_its_name(tmp_path):
    fam, status = fam_of(*FAMS["IID 1"]), 1 + (np.arange(N) < 3)
    found = values(*read(tmp_path, fam, written("FamID,CAD,age\n", "{},{},{}", fam, status)))
    assert found == [status.tolist(), AGE.tolist()]


def test_a_list_of_shared_iids_does_not_name_family_1(tmp_path):
    with pytest.raises(InputError, match="Add FID"):
        read(tmp_path, fam_of(*FAMS["numbered FIDs, IID 1"]), "1\n1\n1\n", None)


@pytest.mark.parametrize(
    ("ids", "header", "row", "message"),
    [
        (
            ([f"F{i // 2}" for i in range(N)], [1, 2] * (N // 2)),
            "FamID,CAD,age\n",
            lambda i: f"F{i},{i % 2},50",
            "several samples in some of them .* Add a column named IID",
        ),
        (FAMS["IID 1"], "", lambda i: f"F{i} {1 + (i < 2)} 50", "may hold IIDs or values"),
        (
            ([i // 4 for i in range(N)], [1, 2, 3, 4] * (N // 4)),
            "",
            lambda i: f"{i // 4} {i + 3} 1.5",
            "may hold IIDs or values",
        ),
        (FAMS["both unique"], "IID y\n", lambda i: f"F{i} 1", "are the FIDs of g.fam"),
        ((range(N), range(50, 50 + N)), "ID y\n", lambda i: f"{i} 1", "60 of its IDs are FIDs"),
        ((range(N), range(N)), "", lambda i: f"{i} {ORDER[i]} 1.5", "may hold IIDs or values"),
        ((range(1, N + 1),) * 2, "bmi,y\n", lambda i: f"{20 + i / 10:g},1", "neither a header"),
        ((range(1, N + 1),) * 2, "CAD,age\n", lambda i: f"{i % 2},{i}", "neither a header"),
        (
            ([f"{i:03}" for i in range(N)], [1] * N),
            "FamID,y\n",
            lambda i: f"{i},1.5",
            "lost their leading zeros",
        ),
    ],
)
def test_ids_in_doubt_are_an_error(tmp_path, ids, header, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, fam_of(*ids), header + "".join(row(i) + "\n" for i in range(N)))


@pytest.mark.parametrize(
    ("ids", "name", "note", "warning"),
    [
        ((NAMES, NAMES), "tube", "taken for IID.", ""),
        ((range(N), range(N)), "tube", "", "taken for IID. Name"),
        (FAMS["IID 1"], "tube", "taken for FID", ""),
        (FAMS["numbered FIDs, IID 1"], "tube", "", "taken for FID"),
        (FAMS["numbered FIDs, IID 1"], "FamID", "taken for FID", ""),
    ],
)
def test_only_weak_evidence_gets_a_warning(tmp_path, ids, name, note, warning):
    fam = fam_of(*ids)
    _, joined = read(tmp_path, fam, written(f"{name},y\n", "{},{}", fam, AGE))
    assert (bool(joined.note), bool(joined.warning)) == (bool(note), bool(warning))
    assert note + warning in joined.note + joined.warning


@pytest.mark.parametrize("header", ["", ",y\n", "index,y\n"])
@pytest.mark.parametrize("numbers", [range(60), [*range(1, 20), *range(22, 61)]])
def test_row_numbers_are_not_taken_for_numbered_families(tmp_path, header, numbers):
    names = [f"s{i}" for i in range(60)]
    fam = Table("g.fam", names, [str(i + 1) for i in range(60)], names, {})
    (tmp_path / "t.csv").write_text(header + "".join(f"{i},{i / 7:.2f}\n" for i in numbers))
    with pytest.raises(InputError, match="only row numbers"):
        join(read_table(tmp_path / "t.csv", "PHENO", fam), fam)
