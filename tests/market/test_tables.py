"""A market's tables: their forms, their ids and their faults."""

import numpy as np
import polars as pl
import pytest

import adasub
from adasub.market import recommend
from adasub.tables.streaming import parts
from tests.market.support import answers_of, directed, market, pairs_of, slate

IDS = "a", "b", "viewer", "shown", "id"


@pytest.mark.parametrize(
    "typed",
    [
        lambda ids: ids.cast(pl.UInt8),
        lambda ids: ids + 2**62,
        lambda ids: ids.cast(pl.UInt64) + pl.lit(2**63, pl.UInt64),
        lambda ids: ids.cast(pl.Float64),
        lambda ids: pl.format("=é {}+#", ids),
        lambda ids: ids.cast(pl.String).cast(pl.Categorical),
        lambda ids: ids.cast(pl.String).cast(pl.Enum([str(number) for number in range(60)])),
        lambda ids: pl.format("ff{}", ids + 10).str.decode("hex"),
        lambda ids: ids.cast(pl.Date),
        lambda ids: pl.struct(town=ids % 3, number=ids),
    ],
)
def test_ids_of_any_type_come_back_as_they_went_in(typed):
    tables = [
        table.with_columns(typed(pl.col(name)).alias(name) for name in table.columns if name in IDS)
        for table in market()
    ]
    plan, (pairs, answers, people) = recommend(*tables), tables
    assert plan.slates.schema["viewer"] == plan.prices.schema["id"] == pairs.schema["a"]
    assert len(plan.slates) == len(recommend(*market()).slates)
    assert len(plan.slates.join(directed(pairs), on=["viewer", "shown"])) == len(plan.slates)
    assert plan.slates.join(answers, on=["viewer", "shown"]).is_empty()
    assert len(plan.prices.join(people, on="id")) == len(people)


def test_frames_files_and_folders_mix(tmp_path):
    pairs, answers, people = market()
    (tmp_path / "pairs").mkdir()
    for number, part in enumerate(pairs.iter_slices(200)):
        part.write_parquet(tmp_path / f"pairs/{number}.parquet")
    answers.write_csv(tmp_path / "answers.csv", separator=";")
    slates = recommend(pairs, answers, people).slates
    assert recommend(tmp_path / "pairs", tmp_path / "answers.csv", people.to_pandas()).slates.equals(slates)
    assert recommend(pairs.to_pandas().convert_dtypes(), answers.lazy(), people).slates.equals(slates)


GOOD = ("x", "y", 0.5, 0.5), ("x", "z", 0.5, 0.5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (
            {"pairs": pairs_of(*GOOD, ("y", "z", 1.5, 0.5))},
            'pairs, row 3, column "p_a": "1.5" is out of range',
        ),
        (
            {"pairs": pairs_of(*GOOD, ("y", "x", 0.5, 0.6))},
            "pairs, rows 1, 3: .* twice with different chances",
        ),
        ({"pairs": pairs_of(*GOOD, ("y", "z", np.nan, 0.5))}, "row 3: .* no chance in one direction"),
        ({"pairs": pairs_of(*GOOD, ("y", "z", None, None))}, "row 3: .* no chance in one direction"),
        (
            {"pairs": directed(pairs_of(*GOOD))[:3]},
            'row 2: .* no chance in one direction, such as "x" and "z"',
        ),
        ({"pairs": pairs_of(*GOOD, ("y", "y ", 0.5, 0.5))}, 'row 3, column "b": "y" is on both sides'),
        ({"pairs": pairs_of(*GOOD, (" ", "y", 0.5, 0.5))}, 'row 3, column "a": the id is blank'),
        ({"pairs": pairs_of((1, 2, 0.5, 0.5), (1, None, 0.5, 0.5))}, 'row 2, column "b": the id is blank'),
        ({"pairs": pl.DataFrame({"a": "x", "b": "y", "p": [0.5]})}, "no chance for each direction"),
        (
            {"answers": answers_of(("x", "y", "maybe"))},
            'answers, row 1, column "yes": "maybe" is not understood',
        ),
        ({"answers": pl.DataFrame({"viewer": ["x"], "shown": ["y"]})}, "answers has no answers"),
        (
            {"people": pl.DataFrame({"id": ["x", "y", "x"]})},
            "people, rows 1, 3: an id is there more than once",
        ),
        ({"people": pl.DataFrame({"id": ["x"], "active": [7]})}, 'people, row 1, column "active"'),
        ({"people": pl.DataFrame({"id": ["x"], "slots": [1.5]})}, 'column "slots": "1.5" is a fraction'),
        ({"people": pl.DataFrame({"id": ["x"], "weight": [-1]})}, 'column "weight": "-1" is out of range'),
        ({"people": pl.DataFrame({"id": [1, 2]})}, "Nobody in people is in pairs"),
        ({"days": 0}, "days must be a whole number, 1 or more"),
        ({"days": 10**9}, "days must be at most 366"),
        ({"slots": -1}, "slots must be"),
        ({"repeat": 2}, "repeat must be a number from 0 to 1"),
        ({"attention": [0.5, 0.9]}, "must not rise with rank, but does at rank 2"),
        ({"attention": "steep"}, "attention must be"),
        ({"attention": []}, "above 0 at the first rank"),
    ],
)
def test_bad_input_is_refused_with_its_rows(given, message):
    with pytest.raises(adasub.InputError, match=message):
        recommend(**{"pairs": pairs_of(*GOOD)} | given)


@pytest.mark.parametrize(
    ("given", "message", "shown"),
    [
        (
            {"pairs": pairs_of(*GOOD, ("y", "x", 0.5, 0.5))},
            "rows 1, 3: a pair is given twice with the same",
            "yz",
        ),
        ({"answers": answers_of(("y", "x", True), ("y", "x", False))}, "rows 1-2: a showing has both", "z"),
        ({"answers": answers_of(("x", "y", None), ("x", "z", True))}, "row 1: there is no answer", "y"),
        ({"answers": answers_of(("q", "x", True))}, "row 1: a pair is not among the candidates", "yz"),
        (
            {"people": pl.DataFrame({"id": ["x", "y"]})},
            'lacks 1 person ("z") in pairs, taken to have left',
            "y",
        ),
        ({"people": pl.DataFrame({"id": list("xyzq")})}, 'no candidates for 1 person ("q")', "yz"),
        ({"people": pl.DataFrame({"id": list("xyz"), "active": [0.2, 0.4, None]})}, "taken as 0.3", "yz"),
        ({"people": pl.DataFrame({"id": list("xyz"), "actve": 0.2})}, 'Did you mean "active"', "yz"),
        (
            {"pairs": pairs_of(("x", "y", 0.9, 0.9), ("x", "z", 0.1, 0.1)), "attention": [1]},
            "ends at rank 1",
            "y",
        ),
    ],
)
def test_what_is_decided_for_the_user_is_said(given, message, shown, caplog):
    assert sorted(slate(recommend(**{"pairs": pairs_of(*GOOD)} | given), "x")) == list(shown)
    assert message in caplog.text


def test_a_showing_that_was_answered_needs_no_chance(caplog):
    pairs = pl.DataFrame({"viewer": ["x"], "shown": ["y"], "p": [0.5]})
    assert recommend(pairs, answers_of(("y", "x", True))).slates.rows() == [("x", "y", 1, "waiting like")]
    assert caplog.text == ""


def test_an_empty_table_is_no_error():
    pairs, answers, people = market()
    assert recommend(pairs, answers.clear(), people).slates.equals(recommend(pairs, None, people).slates)
    for plan in (
        recommend(pairs.clear()),
        recommend(pairs, answers, people.clear()),
        recommend(pairs, slots=0),
    ):
        assert (len(plan.slates), plan.expected) == (0, 0)
        assert plan.slates.schema == {
            "viewer": pl.Int64,
            "shown": pl.Int64,
            "rank": pl.Int64,
            "why": pl.String,
        }


def test_rows_are_counted_past_32_bits(tmp_path, monkeypatch):
    """The file stands for the last of a very long folder."""
    pairs_of(*GOOD, ("y", "x", 0.5, 0.6)).write_parquet(tmp_path / "last.parquet")
    last = parts.FilePart("pairs", tmp_path / "last.parquet", 0, 3, 2**33, 3)
    monkeypatch.setattr(parts, "_cut_parquet", lambda *arguments: [last])
    monkeypatch.setattr(parts, "MAX_ROWS", 2)
    with pytest.raises(adasub.InputError, match=f"rows {2**33 + 1}, {2**33 + 3}:"):
        recommend(tmp_path)


def test_demand_is_counted_past_32_bits():
    """Ten thousand likes wait for one person, which is 2^33 of the units that are summed."""
    fans = np.arange(1, 10_001)
    pairs = pl.DataFrame({"a": 0, "b": fans, "p_a": fans / 10_000, "p_b": 0.5})
    answers = pl.DataFrame({"viewer": fans, "shown": 0, "yes": True})
    plan = recommend(pairs, answers, slots=5000, days=1, repeat=1, learn=False)
    assert plan.prices.filter(id=0)["price"].item() == pytest.approx(2 * 0.5, rel=0.05)
    assert plan.expected == pytest.approx(5000 * 2 * 0.75, rel=0.03)


def test_a_folder_as_a_warehouse_writes_it(tmp_path, caplog, monkeypatch):
    pairs, answers, people = market()
    people.write_parquet(tmp_path / "people", partition_by="starts")
    (tmp_path / "pairs/_temporary").mkdir(parents=True)
    pairs.with_columns(p_a=9).write_parquet(tmp_path / "pairs/_temporary/0.parquet")
    pairs.clear().cast(pl.String).write_parquet(tmp_path / "pairs/0.parquet")
    pairs[:300].cast({"a": pl.Int32, "b": pl.Int32}).write_parquet(tmp_path / "pairs/1.parquet")
    pairs[300:].write_parquet(tmp_path / "pairs/2.parquet")
    (tmp_path / "pairs/late.csv").touch()
    for file in (tmp_path / "people").rglob("*.parquet"):
        pl.read_parquet(file, hive_partitioning=False).drop("starts", strict=False).write_parquet(file)
    slates = recommend(pairs, answers, people).slates
    for least in 10**6, 1:
        monkeypatch.setattr("adasub.market.loading.LEAST_SHARD_ROWS", least)
        assert recommend(tmp_path / "pairs", answers, tmp_path / "people").slates.equals(slates)
    assert 'and so not "late.csv"' in caplog.text


def test_answers_whose_ids_are_spelt_another_way_are_refused():
    with pytest.raises(adasub.InputError, match="Nobody in answers is in pairs"):
        recommend(pairs_of((1, 2, 0.5, 0.5)), answers_of(("1.0", "2.0", False)))
