"""Whatever a file holds, its reader gives the right result or one of our own errors."""

import csv
import gzip
import io
from contextlib import suppress
from dataclasses import astuple

import numpy as np
import pytest
from cohorts import pack
from hypothesis import given, settings
from hypothesis import strategies as st

from geneslope import InputError
from geneslope.io.genotypes.plink import open_fileset
from geneslope.io.tables.join import join
from geneslope.io.tables.reader import read_table
from geneslope.io.tables.table import Table
from geneslope.packed.calls import allele_copies

IDS = ["02003", "1e5", "NA", "s1", "id", "Müller", "a.b", "17", "-9", "x_2"]
FAM = Table("g.fam", [f"line {n}" for n in range(len(IDS))], ["f"] * len(IDS), IDS, {})
VALUES = st.none() | st.integers(-2000, 2000).filter(lambda x: x != -9).map(float)
VALUES |= st.floats(-1e4, 1e4).map(lambda x: round(x, 3)).filter(lambda x: x != -9)
MANY = settings(max_examples=300)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("readers")


@st.composite
def saved_tables(draw):
    """A file, and the values in it by ID."""
    ids = draw(st.permutations(IDS))[: draw(st.integers(3, len(IDS)))]
    values = {name: draw(st.tuples(VALUES, VALUES)) for name in ids}
    separator, mark = draw(st.sampled_from("\t;, ")), draw(st.sampled_from(".,"))
    missing = draw(st.sampled_from(["NA", "nan", ".", "#N/A", "-9", *[""] * (separator != " ")]))
    header = draw(st.sampled_from(["FID IID", "#FID IID", "fid iid", "#IID", "Sample_ID", ""]))
    rows = [
        ["f"] * (len(header.split()) != 1)
        + [name, *(missing if x is None else f"{x:.10g}".replace(".", mark) for x in pair)]
        for name, pair in values.items()
    ]
    rows = [[*header.split(), "a", "b"]] * bool(header) + rows
    if header and draw(st.booleans()):
        rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
        rows[0] = rows[0][separator == " " or draw(st.booleans()) :]
    text = io.StringIO()
    text.write(draw(st.sampled_from(["", "# made in 2019\n", "Lipid panel\n\n"])))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\n\n"]))
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    content = text.getvalue().encode(
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    )
    return gzip.compress(content) if draw(st.booleans()) else content, values


def read_values(path):
    table = read_table(path, "PHENO", FAM)
    rows = join(table, FAM).rows
    columns = np.array([table.numbers(name, "leave it out") for name in table.columns])
    return {name: columns[:, row].tolist() for name, row in zip(IDS, rows, strict=True) if row >= 0}


@MANY
@given(saved_tables())
def test_a_saved_table_is_read_back_unless_its_numbers_are_ambiguous(folder, saved):
    content, values = saved
    (folder / "table").write_bytes(content)
    expected = {name: [np.nan if x is None else x for x in pair] for name, pair in values.items()}
    try:
        found = read_values(folder / "table")
    except InputError as error:
        found = expected if "decimals or thousands" in str(error) else error
    np.testing.assert_equal(found, expected)


@st.composite
def spoilt(draw, content):
    pieces = [
        b"",
        b"\n",
        b" ",
        b"\t",
        b",",
        b";",
        b'"',
        b"#",
        b"\0",
        b"\xe9",
        b"\r",
        b"x",
        b"1e999",
    ]
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 5, 10**6]))
        content = content[:start] + draw(st.sampled_from(pieces)) + content[end:]
    return content


WORDS = ["FID", "IID", "ID", "a", "f", "s1", "17", "NA", "1.5", "1,5", "-9", *'#",; \t\n\n\n\r']


@MANY
@given(
    saved_tables().flatmap(lambda saved: spoilt(saved[0]))
    | st.lists(st.sampled_from(WORDS)).map(lambda words: "".join(words).encode())
)
def test_any_file_is_a_table_or_our_error(folder, content):
    (folder / "table").write_bytes(content)
    for read in (read_values, lambda path: join(read_table(path, None, FAM), FAM)):
        try:
            outcome = bool(read(folder / "table"))
        except InputError as error:
            outcome = str(error).startswith(str(folder / "table"))
        assert outcome


@st.composite
def filesets(draw):
    samples, variants = draw(st.integers(1, 9)), draw(st.integers(1, 4))
    calls = np.random.default_rng(draw(st.integers(0, 99))).choice(
        [0, 1, 2, np.nan], (samples, variants)
    )
    labels, names = st.sampled_from(["1", "chrX", "0", "NA"]), st.sampled_from([".", "rs1", "1e5"])
    alleles = st.sampled_from(["A", "0", "2", "-", "ATT", "<DEL>"])
    row = st.tuples(labels, names, st.integers(-1, 2**40), alleles, alleles)
    bim = draw(st.lists(row, min_size=variants, max_size=variants))
    blank, ending = draw(st.sampled_from([" ", "\t", "  "])), draw(st.sampled_from(["\n", "\r\n"]))
    width = draw(st.integers(5, 8))
    rows = {
        "bim": [[*r[:2], *["0.5"] * (width > 5), *r[2:], "x", "y"][:width] for r in bim],
        "fam": [["f", name, 0, 0, 1, -9, 2, 3][:width] for name in IDS[:samples]],
    }
    contents = {
        key: "".join(blank.join(map(str, row)) + ending for row in lines).encode()
        for key, lines in rows.items()
    }
    return contents | {"bed": b"\x6c\x1b\x01" + pack(calls).tobytes()}, calls, bim


def open_written(folder, contents):
    for extension, content in contents.items():
        (folder / f"g.{extension}").unlink(missing_ok=True)  # it may still be mapped
        (folder / f"g.{extension}").write_bytes(content)
    genotypes = open_fileset(str(folder / "g"))
    return genotypes, list(zip(*astuple(genotypes.variants), strict=True))


@given(filesets())
def test_a_written_fileset_is_read_back(folder, fileset):
    contents, calls, bim = fileset
    genotypes, variants = open_written(folder, contents)
    assert (variants, genotypes.fam.individual_ids) == (bim, IDS[: len(calls)])
    assert len(set(genotypes.variants.variant_id) - {"."}) == len(bim)
    np.testing.assert_equal(
        allele_copies(genotypes.packed, np.arange(len(bim)), len(calls)), calls.T
    )


@MANY
@given(filesets(), st.sampled_from(["bed", "bim", "fam"]), st.data())
def test_a_spoilt_fileset_is_read_as_it_stands_or_is_our_error(folder, fileset, extension, data):
    contents = fileset[0] | {extension: data.draw(spoilt(fileset[0][extension]))}
    with suppress(InputError):
        genotypes, variants = open_written(folder, contents)
        bim, fam = (
            [*filter(None, map(bytes.split, contents[k].splitlines()))] for k in ("bim", "fam")
        )
        bim = [row for row in bim if not row[0].startswith(b"#")]
        fam = [row for row in fam if not row[0].startswith(b"#") or len(row) >= 5]
        assert [row[2] for row in variants] == [float(row[min(len(row), 6) - 3]) for row in bim]
        assert genotypes.packed.shape == (len(bim), -(-len(fam) // 4))
        assert genotypes.packed.tobytes() == contents["bed"][3:]
