"""`adasub select`."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

from adasub.cli.app import app
from adasub.tables import read_table, write_table
from tests.objectives.subsets.selection_cases import cosines, greedy_by_definition, nearness, served

SHOPS = Path(__file__).parents[2] / "examples" / "sheets" / "shops.csv"
TABLE = pl.read_csv(SHOPS)
MEASURES = ["floor area", "staff", "weekly sales", "share online"]
X = TABLE[MEASURES].to_numpy()
SCALED = X / X.std(axis=0)


def run(path, *options, k=3):
    return CliRunner().invoke(
        app, list(map(str, ["select", path, "-k", k, *options])), catch_exceptions=False
    )


def result_of(path, *options, k=3):
    done = run(path, *options, "--json", k=k)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def each(result, key):
    return [row[key] for row in result["rows"]]


@pytest.fixture
def sheet(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ([], lambda rows: served(nearness(SCALED, SCALED), rows)),
        (["--no-scale"], lambda rows: served(nearness(X, X), rows)),
        (["--metric", "cosine"], lambda rows: served(cosines(X, X), rows)),
        (["--objective", "feature-based"], lambda rows: np.sqrt(X[rows].sum(axis=0)).sum()),
    ],
)
def test_it_is_greedy_on_the_columns_of_numbers(options, value):
    result, expected = result_of(SHOPS, *options, k=2), greedy_by_definition(value, len(X), 2)
    assert each(result, "index") == expected
    assert each(result, "row") == [index + 2 for index in expected]
    assert each(result, "id") == TABLE["id"][expected].to_list()
    assert result["value"] == pytest.approx(value(expected)) == sum(each(result, "gain"))
    assert result["guarantee"] == pytest.approx(1 - 1 / np.e)
    assert result["columns"] == MEASURES


def test_groups_are_capped_whatever_their_case(sheet):
    path = sheet(SHOPS.read_text("utf-8").replace("Harlow,South", "Harlow, SOUTH"))
    options = ["--group", "Region", "--per-group", 2]
    result = result_of(path, *options, k=9)
    assert Counter(map(str.title, each(result, "group"))) == {"North": 2, "South": 2, "West": 2}
    assert result["guarantee"] == 0.5
    assert "6 of the 9 rows were chosen, since the groups allow no more" in run(path, *options, k=9).stderr


def test_asking_for_too_many_gives_every_row_once():
    done = run(SHOPS, k=50)
    assert all(done.stdout.count(name) == 1 for name in TABLE["id"])
    assert "the table has no more" in done.stderr


def test_columns_can_be_named_or_left_out():
    assert result_of(SHOPS, "--use", "Staff", "--use", "floor_area")["columns"] == ["staff", "floor area"]
    assert result_of(SHOPS, "--ignore", "share online")["columns"] == MEASURES[:3]
    assert set(each(result_of(SHOPS, "--id", "town"), "id")) < set(TABLE["town"])
    assert 'not compared by "town", "region"' in run(SHOPS).stderr


def test_row_numbers_and_constant_columns_change_nothing(sheet):
    path = sheet(TABLE.with_row_index("number").with_columns(year=2026).write_csv())
    assert result_of(path)["rows"] == result_of(SHOPS)["rows"]


def test_a_european_spreadsheet_gives_the_same_result(sheet):
    text = SHOPS.read_text("utf-8").replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    assert result_of(sheet(text.replace("83500", "83\xa0500"), "cp1252")) == result_of(SHOPS)


def test_the_order_of_columns_sways_no_tie(sheet):
    assert result_of(sheet(TABLE[:, ::-1].write_csv()), k=12)["rows"] == result_of(SHOPS, k=12)["rows"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_each_format_is_read_and_written(suffix, tmp_path):
    write_table(TABLE, path := tmp_path / f"shops.{suffix}")
    result = result_of(path, "--out", out := tmp_path / f"chosen.{suffix}")
    assert each(result, "id") == each(result_of(SHOPS), "id")
    written = read_table(out)
    assert written.columns == TABLE.columns
    assert written.numbers("share online").tolist() == X[each(result, "index"), 3].tolist()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x,y\n1,2\n3,\n5,6\n", [], 'row 3, column "y": it is blank'),
        ("x,y\n1,2\n3,inf\n5,6\n", [], 'row 3, column "y": "inf" is not a number'),
        ("x,y\n1,2\n3,two\n5,6\n", [], '"two" is not a number'),
        ("x,y\n1,2\n3,-4\n", ["--objective", "feature-based"], "Write a number of 0 or more"),
        ("x,g\n1,a\n3,\n", ["--group", "g", "--per-group", 1], "the group is blank"),
        ("x,g\n1,a\n", ["--group", "g"], "go together"),
        ("x,y\n1,2\n", ["--use", "z"], 'no column "z"'),
        ("x;y\n0,5;900\n1;8.200\n", [], 'row 3, column "y": its point may mark thousands'),
        ("id,x,y\na,1,2\nb,5,1\nc,2,4\nTotal,8,9\n", [], "row 5: it is the total"),
        ("x,y\n1,2\n5,1\n2,4\n8,7\n", [], "row 5: it is the total"),
        ("x,y\n", [], "no rows"),
        ("x,y\na,b\n", [], "no column of numbers"),
    ],
)
def test_bad_input_is_named(sheet, text, options, message):
    done = run(sheet(text), *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_table_is_never_overwritten(sheet):
    path = sheet("x\n1\n5\n")
    assert run(path, "--out", path).exit_code == 2
    assert path.read_text() == "x\n1\n5\n"


VECTORS = np.random.default_rng(0).normal(size=(12, 5)) * [1, 1, 1, 1, 9]
EMBEDDED = TABLE[["id", "region", "staff"]].with_columns(embedding=VECTORS)
WRITTEN = EMBEDDED.with_columns(embedding=pl.Series(map(str, VECTORS.tolist())))


def save_array(path):
    with path.open("wb") as file:
        np.save(file, VECTORS)


@pytest.mark.parametrize("save", [EMBEDDED.write_parquet, EMBEDDED.write_ipc, WRITTEN.write_csv, save_array])
def test_vectors_are_compared_as_they_are(save, tmp_path):
    save(path := tmp_path / "vectors")
    similarity, out, nearest = nearness(VECTORS, VECTORS), tmp_path / "out.parquet", tmp_path / "nearest.csv"
    expected = greedy_by_definition(lambda rows: served(similarity, rows), 12, 2)
    result = result_of(path, "--out", out, "--nearest", nearest, k=2)
    assert (each(result, "index"), result["route"]) == (expected, "exact")
    names = pl.Series(range(12)) if save is save_array else TABLE["id"]
    assert pl.read_parquet(out)[:, 0].to_list() == names[expected].to_list()
    cells = similarity[expected].argmax(axis=0)
    assert pl.read_csv(nearest)["nearest"].to_list() == names[expected][cells].to_list()
    assert each(result, "weight") == np.bincount(cells).tolist()


def test_rows_are_added_to_those_had_by_weight_and_within_minimums(tmp_path):
    marked = EMBEDDED.with_columns(done=pl.int_range(12) < 2)
    marked.write_parquet(path := tmp_path / "shops.parquet")
    result = result_of(path, "--have", "Done", "--weight", "staff", "--group", "region", "--at-least", 1)
    assert sorted(each(result, "group")) == ["North", "South", "West"]
    best = nearness(VECTORS, VECTORS)[[0, 1, *each(result, "index")]].max(axis=0)
    assert min(each(result, "index")) > 1
    assert result["value"] == pytest.approx(best @ TABLE["staff"].to_numpy())


@pytest.mark.slow
def test_a_large_route_is_named_and_claims_no_ratio():
    assert "no ratio proved.\nThey were chosen on a graph" in run(SHOPS, "--no-exact").stdout
    assert result_of(SHOPS, "--no-exact")["guarantee"] is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,v\na,"[0.5, 1.5]"\nb,"[0.5]"\n', 'row 3, column "v": it is not a vector of 2 numbers'),
        ('id,v\na,"[0.5, 1.5]"\nb,"[0.5, nan]"\nc,\n', "not a vector of 2 numbers"),
        ("id,v\na,[0.5 ... 1.5]\n", "cut short"),
        ("u,v\n[0.5 1.5],[0.5 1.5]\n", "name it with --use"),
    ],
)
def test_bad_vectors_are_named(sheet, text, message):
    assert message in run(sheet(text)).stderr


@pytest.mark.slow
@pytest.mark.parametrize("have", [False, True])
def test_seconds_buy_the_best_rows(have, tmp_path):
    """Greedy takes the middle of two clusters first, and is then stuck with it."""
    path = tmp_path / "line.csv"
    rows = [f"{x},no" for x in (0, 1, 2, 11, 20, 21, 22)] + ["500,yes"] * have
    path.write_text("\n".join(["x,had", *rows]))
    command = ["select", str(path), "-k", "2", "--use", "x", "--json", *["--have", "had"] * have]
    greedy, best = (
        json.loads(CliRunner().invoke(app, command + more).stdout) for more in ([], ["--seconds", "30"])
    )
    assert 3 in [row["index"] for row in greedy["rows"]]
    assert sorted(row["index"] for row in best["rows"]) in ([2, 5], [1, 4])
    assert greedy["value"] < best["value"] == best["bound"]
    assert best["optimal"]


def test_spread_gives_the_two_rows_that_are_farthest_apart(sheet):
    path = sheet("id,x\na,3\nb,0\nc,10\nd,4\n")
    result = result_of(path, "--objective", "spread", "--no-scale", k=2)
    assert (sorted(each(result, "id")), each(result, "gain"), result["value"]) == (["b", "c"], [None, 10], 10)
    assert "least distance is 10" in run(path, "--objective", "spread", "--no-scale", k=2).stdout
