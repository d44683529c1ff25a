import csv
import subprocess
import sys
from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from adasub import InputError
from adasub.tables import Upload, read_outcomes, read_pairs, read_people, read_table
from adasub.tables.people import caps_for


def file(*lines):
    return Upload("f.csv", "\n".join(lines).encode())


def test_all_bad_rows_are_listed_by_the_numbers_the_user_sees():
    with pytest.raises(InputError) as error:
        read_pairs(file("Title", "a,b,p", "x,y,35", "", "x,x,0.5", "y,x,0.5", ",z,0.5", "u,v,often", "u,w,"))
    expected = [
        "f.csv has 6 faults",
        'row 3, column "p": "35" is out of range',
        'row 5, column "b": "x" is paired with themselves',
        'row 6: "y" and "x" are already paired in row 3',
        'row 7, column "a": the id is blank',
        'row 8, column "p": "often" is not a number',
        'row 9, column "p": it is blank',
    ]
    for line, start in zip(str(error.value).split("\n"), expected, strict=True):
        assert line.strip().startswith(start)


def test_many_bad_rows_are_listed_as_runs():
    with pytest.raises(InputError, match=r'(?s)100 faults.*rows 22-101, column "p": likewise'):
        read_pairs(file("a,b,p", *(f"x,{i},2" for i in range(100))))


def test_ids_are_text_and_addresses_and_apostrophes_have_one_form(caplog):
    pairs = read_pairs(file("a,b", "007,7", "Ann@x.org,7.0", "ann@X.org,O'Neil", "O\u2019Neil,7"))
    assert pairs.ids.to_list() == ["007", "7", "7.0", "Ann@x.org", "O'Neil"]
    assert (pairs.a.tolist(), pairs.b.tolist()) == ([0, 3, 3, 4], [1, 2, 4, 1])
    assert "counts as one person" in caplog.text


def test_missing_sides_and_probabilities():
    with pytest.raises(InputError, match='no column "p_b"'):
        read_pairs(file("a,b,p_a", "x,y,0.5"))
    with pytest.raises(InputError, match="no probabilities"):
        read_pairs(file("a,b", "x,y")).require_p()
    assert len(read_pairs(file("a,b,p"))) == 0


def test_own_caps_come_before_the_default():
    pairs, people = read_pairs(file("a,b", "x,y", "x,z")), read_people(file("id,cap", "z,0", "x,"))
    assert caps_for(pairs.ids, people, 3).tolist() == [3, 3, 0]
    with pytest.raises(InputError, match='no cap for "x", "y"'):
        caps_for(pairs.ids, people, None)


def test_good_bad_no_show_and_unanswered_are_four_things():
    sheet = read_outcomes(
        file("a,b,yes_a,yes_b", "a,b,Y,TRUE", "a,c,oui,No.", "a,d,,0", "a,e,yes,", "a,f,No show,", "a,g,n/a,")
    )
    assert_array_equal(sheet.good, [1, 0, 0, nan, nan, nan])
    assert sheet.no_show.tolist() == [False, False, False, False, True, False]


def test_rows_about_one_pair_are_merged():
    sheet = read_outcomes(file("a,b,yes_a,yes_b,score_a,score_b", "y,x,no,,3,", "x,y,yes,,8.5,", "q,x,1,1,,"))
    assert_array_equal(sheet.merged().scores, [[3, 8.5], [nan, nan]])
    assert_array_equal(sheet.merged().yes, [[0, 1], [1, 1]])


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["a,b,good", "x,y,maybe"], '"maybe" is not understood'),
        (["a,b,good,yes_a,yes_b", "x,y,yes,no,yes"], "contradicts the yeses"),
        (["a,b,yes_a,yes_b", "x,y,yes,no-show"], "a no-show has a yes"),
        (["a,b,good", "x,y,yes", "y,x,no"], "row 3: this pair is also in row 2"),
        (["a,b,score_a,score_b", "x,y,11,1"], "out of range"),
        (["a,b", "x,y"], "no answers"),
    ],
)
def test_bad_outcomes(lines, cause):
    with pytest.raises(InputError, match=cause):
        read_outcomes(file(*lines)).merged()


def test_an_address_that_signs_up_twice_is_one_person(caplog):
    people = read_people(
        file("When,Your e-mail?,Team,Cap", "1,Ann@x.org,IT,2", "2,bo@x.org,HR,1", "3,ann@X.ORG,Sales,")
    )
    assert people.ids.to_list() == ["Ann@x.org", "bo@x.org"]
    assert people.table.text("team").to_list() == ["Sales", "HR"]
    assert people.caps.tolist() == [2, 1]
    assert 'rows 2, 4: "Ann@x.org" signed up more than once' in caplog.text


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["id,team", "x,IT", "x,HR"], "also in row 2"),
        (["id,cap", "x,1.5"], "is a fraction"),
        (["id,cap", "x,-1"], "out of range"),
        (["id,cap", 'x,"1,000"'], "decimal or thousands"),
        (["id,cap", "x,1", "Total,1"], "a total is no person"),
    ],
)
def test_bad_people(lines, cause):
    with pytest.raises(InputError, match=cause):
        read_people(file(*lines))


def test_a_question_asked_in_two_branches_is_one_column():
    table = read_table(
        file("id,Which days suit you? *,Which days suit you? *", 'x,"Mon, Tue",', "y,,Wed;Thu")
    )
    assert table.lists("which days suit you").to_list() == [["Mon", "Tue"], ["Wed", "Thu"]]


def test_reading_text_loads_nothing_heavy():
    code = (
        "import sys; from adasub.tables import *; read_pairs(Upload('f', b'a,b,p\\nx,y,1'));"
        "print([m for m in ('numba', 'scipy', 'pandas', 'openpyxl') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_real_file_reads_as_the_csv_module_reads_it(data):
    paths = [*data.glob("speed-dating/*.csv"), *data.glob("mentoring/*.csv")]
    assert paths
    for path in paths:
        with path.open(encoding="latin-1", newline="") as text:
            header, *rows = csv.reader(text)
        table = read_table(path)
        assert table.columns == header
        assert table.frame.rows() == [tuple(cell.strip() or None for cell in row) for row in rows if any(row)]


def test_real_outcomes_have_the_published_number_of_matches(data):
    pairs = read_pairs(data / "speed-dating/pairs.csv")
    outcomes = read_outcomes(data / "speed-dating/outcomes.csv")
    assert (len(pairs.ids), len(pairs), outcomes.good.sum()) == (360, 2601, 451)


@given(st.lists(st.tuples(st.sampled_from(["a@x", "A@x", "b@x", "c@x"]), st.sampled_from(["", "1", "2"]))))
def test_repeated_sign_ups_follow_the_definition(rows):
    spelling, answer = {}, {}
    for address, team in rows:
        first = spelling.setdefault(address.lower(), address)
        answer[first] = team or answer.get(first)
    people = read_people(file("id,team", "x,1", "y,2", "x,1", *map(",".join, rows)))
    assert list(zip(people.ids, people.table.text("team"), strict=True)) == [
        ("x", "1"),
        ("y", "2"),
        *answer.items(),
    ]
