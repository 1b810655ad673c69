"""polars must read and write just what the plain code does, and Parquet hold the same table."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from chain_core import InputError
from studies.cli import main
from studies.tables import Table, delimited, read_table, write_table, writer
from studies.tables.cells import PlainNumbers

DRIVES = "id,driving_teeth,driven_teeth,torque_nm,code\n1,56,14,50.5,007\n2,56,4,50,12\n"


def test_polars_writes_the_same_bytes(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    edges = [0.0, -0.0, 1e-4, 1e-5, -1.5e-7, 5e-324, 1e15, 1e16, 2.0**53, 1e22, np.inf, np.nan]
    words = ["=A1", "a,b", 'say "hi"', "", "μm", "two\nlines", "-3", " x", None, "\ud800", 2.0, 7]
    table = pd.DataFrame(
        {
            "any": random.normal(size=1200) * 10.0 ** random.integers(-300, 300, 1200),
            "near": random.normal(size=1200) * 10.0 ** random.integers(-7, 19, 1200),
            "edges": edges * 100,
            "whole": [3.0, -2.0, np.nan] * 400,
            "empty": np.nan,
            "count": range(1200),
            "single": np.float32(0.1),
            "words": pd.Series(words * 100, dtype=object),
        }
    )
    for suffix in (".csv", ".tsv"):
        monkeypatch.setattr(writer, "_WORTH_POLARS_CELLS", np.inf)
        write_table(table, plain := tmp_path / f"plain{suffix}")
        with monkeypatch.context() as patch:
            patch.setattr(writer, "_WORTH_POLARS_CELLS", 0)
            write_table(table, quick := tmp_path / f"quick{suffix}")
        assert quick.read_bytes() == plain.read_bytes()


@pytest.mark.parametrize(
    "odd",
    [
        *("9,8,z", "", ",,", "# a remark", "a,b_mm,c", "9,8", "9,8,7,6\n9,8", " 9 ,8, z", "9,,"),
        *("9,n/a,z", "9,inf,z", "9,1e999,z", "9,2 in,z", "9,8,μ", "9,1.200,'=z", "+9,.5,1_0"),
        *("9,8,z\x00", '9,"8",z', "9,8,z\r7,6,y", "9,8,z,,"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("at_once", [600, 10_000])
def test_polars_reads_what_the_careful_reader_does(tmp_path, monkeypatch, odd, ending, at_once):
    rows = [f"{n},{n / 7},w{n}" for n in range(40)]
    text = "\n".join(["A title", "", "a,b_mm,c", *rows, odd, *rows])
    (path := tmp_path / "runs.csv").write_bytes(text.replace("\n", ending).encode("utf-8-sig"))
    monkeypatch.setattr("studies.tables.body._ROWS_PER_BLOCK", 16)
    monkeypatch.setattr("studies.tables.clean_blocks._SCAN_BYTES", at_once)

    def read():
        table, rows = Table(path), []
        for block in table.blocks():
            numbers = table.numbers("b_mm", block.columns["b_mm"])[0]
            faults = [block.faults.get(place) for place in range(len(numbers))]
            rows += zip(
                block.lines, *block.columns.values(), map(str, numbers), faults, strict=True
            )
        return rows, table.notes, next(table.blocks()).columns["a"]

    careful = read()
    monkeypatch.setattr(delimited, "_WORTH_POLARS_BYTES", 0)
    quick = read()

    assert quick[:2] == careful[:2]
    assert isinstance(quick[2], PlainNumbers) == ('"' not in odd and "\r" not in odd)


def test_a_batch_gives_the_same_table_by_way_of_parquet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs.csv").write_text(DRIVES)
    for source, out in [
        ("runs.csv", "a.csv"),
        ("runs.csv", "b [1].parquet"),
        ("b [1].parquet", "c.csv"),
    ]:
        assert main(["batch", source, "--out", out]) == 0

    assert (tmp_path / "c.csv").read_text() == (tmp_path / "a.csv").read_text()
    stored = pl.read_parquet("b [1].parquet", glob=False)
    assert (stored["id"].to_list(), stored["code"].to_list()) == ([1, 2], ["007", "12"])
    assert stored["loss_w"].to_list() == [read_table("a.csv")["loss_w"][0], None]


def test_parquet_of_other_programs_is_read_by_its_types(tmp_path):
    columns = {
        "Torque (Nm)": pl.Series([0.1, None], dtype=pl.Float32),
        "load": [1.2, float("nan")],
        "oil": pl.Series(["wax", "dry"], dtype=pl.Categorical),
        "used": [True, False],
        "__index_level_0__": [5, 9],
    }
    pl.DataFrame(columns).write_parquet(path := tmp_path / "runs.parquet")

    table = read_table(path, known=["torque_nm"])

    assert table.iloc[0].to_dict() == {"torque_nm": 0.1, "load": 1.2, "oil": "wax", "used": "true"}
    assert table.iloc[1].isna().tolist() == [True, True, False, False]
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cannot be read as Parquet"):
        read_table(path)


def test_a_column_whose_type_changes_late_is_kept_whole_in_parquet(tmp_path):
    with writer.table_writer(path := tmp_path / "a.parquet", ["x", "y"]) as append:
        append([np.array([1.5]), np.array([""], object)])
        append([np.array(["many"], object), np.array([2.5])])

    assert read_table(path, text=["x"]).x.tolist() == ["1.5", "many"]
    assert read_table(path).y[1] == 2.5


def test_only_the_named_outputs_are_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs.csv").write_text(DRIVES)
    batch = ["batch", "runs.csv", "--out", "a.csv", "--columns"]

    assert main([*batch, "links, Loss (W),torque_nm"]) == 0
    assert list(read_table("a.csv"))[4:] == ["code", "status", "message", "links", "loss_w"]
    assert main([*batch, "los_w"]) == 2
    assert "Did you mean loss_w?" in capsys.readouterr().err
