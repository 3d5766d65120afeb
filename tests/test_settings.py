import json
import re
from dataclasses import fields
from pathlib import Path

import jsonschema
import pandas as pd
import pytest
from commands import ROOT

from geneslope import InputError
from geneslope.cli import _parser, main
from geneslope.io.config_file import read_config
from geneslope.settings.definitions import Settings, schema

SCHEMA = json.loads((ROOT / "workflow/schemas/config.schema.json").read_text())


@pytest.mark.parametrize(
    ("key", "given", "parsed"),
    [
        ("screen_p", "5e-8", 5e-8),
        ("mc_draws", "1e3", 1000),
        ("methods", "geneslope, geneGSLOPE", ("geneSLOPE", "geneGSLOPE")),
        ("traits", "LDL (mmol/l)", ("LDL (mmol/l)",)),
        ("traits", [2019, "HDL", "HDL"], ("2019", "HDL")),
        ("genotypes", Path("a/b"), "a/b"),
        ("outdir", 2026, "2026"),
        ("target_q", None, 0.05),
        ("categorical", [], ()),
        ("trait_type", ["Binary"], "binary"),
        ("trait_type", {2019: "binary"}, {"2019": "binary"}),
        ("trait_type", "a=binary b=auto", {"a": "binary", "b": "auto"}),
        ("trait_type", ["x = y (mg)=binary"], {"x = y (mg)": "binary"}),
    ],
)
def test_values_are_converted(key, given, parsed):
    assert getattr(Settings.parse({key: given}), key) == parsed


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"target_q": 5}, "above 0 and below 1"),
        ({"target_q": 0}, "above 0 and below 1"),
        ({"target_q": "5%"}, "target_q cannot be '5%'"),
        ({"sigma": "inf"}, "a number above 0"),
        ({"clump_r": True}, "at most 1"),
        ({"seed": 1.5}, "whole number"),
        ({"methods": ["geneSLOP"]}, "Did you mean 'geneSLOPE'?"),
        ({"methods": []}, "at least one name"),
        ({"traits": [False]}, "in quotes"),
        ({"phenotypes": ["a", "b"]}, "one path"),
        ({"mixed_model": True}, "Choose from auto, always, never"),
        ({"trait_type": {"CAD": "binray"}}, "Did you mean 'binary'?"),
        ({"trait_type": ["binary", "auto"]}, "NAME=TYPE pairs"),
        ({"error_rate": "fwer"}, "Did you mean 'kfwer'?"),
        ({"reports": "some"}, "reports cannot be 'some'"),
        ({"kfwer_k": 0}, "whole number of at least 1"),
        ({"fdp_gamma": 10}, "above 0 and below 1"),
        ({"pcs": -1}, "whole number of at least 0"),
        ({"clump_r2": 0.1}, "Did you mean 'clump_r'?"),
        ({"q": 0.1}, "Did you mean 'target_q'?"),
    ],
)
def test_bad_settings_are_refused_by_the_code_and_the_schema(config, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Settings.parse(config)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(config, SCHEMA)


def test_schema_is_current():
    assert schema() == SCHEMA, "run `make schema`"


def test_shipped_config_is_valid_and_shows_the_defaults():
    config = read_config(ROOT / "config/config.yaml")
    jsonschema.validate(config, SCHEMA)
    files = {key: config[key] for key in ("genotypes", "phenotypes", "covariates")}
    assert Settings.parse(config) == Settings(**files)


def test_every_setting_is_documented():
    rows = re.findall(r"^\| `(\w+)`", (ROOT / "config/README.md").read_text(), re.MULTILINE)
    assert rows == [definition.name for definition in fields(Settings)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\ntraits: [a\n", "line 3: this is not valid YAML"),
        ("seed: 1\nseed: 2\n", "line 2: 'seed' is set twice"),
        ("seed = 1\n", "holds no settings"),
        ("sede: 1\n", "study.yaml: There is no setting 'sede'"),
        ("seed: 1\n", "`genotypes` is not set"),
        ("genotypes: nowhere\n", "nowhere.bed: there is no such file"),
    ],
)
def test_bad_config_files_get_one_line(text, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(text)
    assert main(["run", "--configfile", "study.yaml"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("results").exists()


def test_a_mistyped_flag_gets_a_suggestion(capsys):
    assert main(["run", "--clump_r", "0.5"]) == 1
    assert "Did you mean '--clump-r'?" in capsys.readouterr().err


@pytest.mark.parametrize(
    "content",
    [
        "outdir: 2024_05_01\r\ntraits: [010, Größe]\r\nseed: 7\r\n".encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "cp1252")
    ]
    + ['{\n\t"outdir": "2024_05_01",\n\t"traits": ["010", "Größe"], "seed": 7\n}'.encode()],
)
def test_a_resaved_config_keeps_its_names(tmp_path, content):
    (tmp_path / "study.yaml").write_bytes(content)
    expected = Settings(outdir="2024_05_01", traits=("010", "Größe"), seed=7)
    assert Settings.parse(read_config(tmp_path / "study.yaml")) == expected


def test_a_repeated_flag_keeps_every_file_of_summary_statistics():
    flag = "--summary-statistics"
    assert _parser().parse_args(["run", flag, "a", flag, "b"]).summary_statistics == ["a", "b"]


def test_a_list_of_data_frames_is_named_and_not_printed():
    with pytest.raises(InputError, match="summary_statistics cannot be this list"):
        Settings.parse({"summary_statistics": [pd.DataFrame({"z": range(100)})]})
