"""`adasub diagnose`, as a person at the terminal uses it."""

import json
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from adasub.cli.app import app

PUMPS = """noise,leak,alarms,seen,part
grinding,no,0,30,bearing
grinding,yes,0,10,seal
quiet,yes,1,25,seal
quiet,no,2,5,motor
rattle,no,0,30,impeller
"""


@pytest.fixture
def diagnose(tmp_path):
    def run(typed, *options, table=PUMPS, costs=None):
        path = tmp_path / "pumps.csv"
        path.write_bytes(table if isinstance(table, bytes) else table.encode())
        if costs is not None:
            (tmp_path / "costs.csv").write_text(costs)
            options += ("--costs", str(tmp_path / "costs.csv"))
        if table == PUMPS and "--prior" not in options:
            options += ("--ignore", "seen")
        return CliRunner().invoke(app, ["diagnose", str(path), *options], input=typed)

    return run


def report(result):
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    return found | {"asked": [(entry["question"], entry["answer"]) for entry in found["asked"]]}


def test_questions_go_to_standard_error_and_the_diagnosis_to_standard_output(diagnose):
    result = diagnose("grinding\nyes\n")
    assert result.stdout == "part: seal (after 2 questions)\n"
    assert result.stderr.splitlines()[-2:] == ["noise? [grinding / quiet / rattle]", "leak? [no / yes]"]


@pytest.mark.parametrize(
    "typed",
    [
        " GRINDING \r\nY\r\n",
        "grinding\ntrue",
        "\nback\ngrindng\ngrinding\nyes\n",
        "quiet\nback\ngrinding\nyes\n",
        "?\nundo\ngrinding\nyes\n",
        b"\xff\ngrinding\nyes\n",
    ],
)
def test_other_spellings_slips_and_going_back(diagnose, typed):
    found = report(diagnose(typed, "--json"))
    assert found["asked"] == [("noise", "grinding"), ("leak", "yes")]
    assert (found["diagnosis"], found["stopped"], found["cost"]) == ("seal", "diagnosed", 2)


def test_a_full_stop_or_a_capital_makes_no_other_class_or_answer(diagnose):
    table = "fever,dose,illness\nyes.,1.5,flu.\nYes,15,flu\nyes,15,Flu\nno,15,cold\n"
    found = report(diagnose("yes.\n", "--json", table=table))
    assert (found["asked"], found["diagnosis"]) == ([("fever", "Yes")], "flu")


def test_an_answer_that_cannot_be_used_is_explained(diagnose):
    assert "grinding" in diagnose("grindng\n").stderr.split("noise? [grinding / quiet / rattle]")[1]
    assert "No row fits" in diagnose("quiet\n?\n0\n").stderr


def test_a_question_passed_over_is_not_asked_again_or_paid_for(diagnose):
    found = report(diagnose("?\nno\n0.0\n", "--json"))
    assert found["asked"] == [("noise", None), ("leak", "no"), ("alarms", "0")]
    assert (found["diagnosis"], found["stopped"], found["cost"]) == (None, "no question left", 2)
    assert {entry["class"]: entry["probability"] for entry in found["candidates"]} == {
        "bearing": 0.5,
        "impeller": 0.5,
    }


def test_the_chances_follow_the_prior_when_the_input_ends(diagnose):
    result = diagnose("grinding\n", "--prior", "seen")
    assert "2 are still possible after 1 question, since the input ended" in result.stdout
    assert result.stdout.split()[-4:] == ["bearing", "75.0%", "seal", "25.0%"]


def test_a_dear_question_is_put_off(diagnose):
    found = report(diagnose("yes\n", "--json", costs="question,cost\nNoise,50\nleak,0.5\n"))
    assert (found["asked"], found["diagnosis"], found["cost"]) == ([("leak", "yes")], "seal", 0.5)


def test_choosing_the_class_and_the_questions(diagnose):
    found = report(diagnose("2\n", "--json", "--class", "noise", "--ask", "alarms"))
    assert (found["asked"], found["diagnosis"]) == ([("alarms", "2")], "quiet")


@pytest.mark.parametrize("blank", ["", "?"])
def test_a_blank_cell_fits_every_answer(diagnose, blank):
    found = report(diagnose("hot\n", "--json", table=f"heat,part\nhot,fan\ncold,fuse\n{blank},wire\n"))
    assert [entry["class"] for entry in found["candidates"]] == ["fan", "wire"]
    assert [entry["probability"] for entry in found["candidates"]] == pytest.approx([2 / 3, 1 / 3])


def test_a_column_of_names_is_not_asked(diagnose):
    table = "name,odd,kind\n" + "".join(f"n{row},{row % 2},k{row % 2}\n" for row in range(30))
    result = diagnose("1\n", "--json", table=table)
    assert report(result)["asked"] == [("odd", "1")]
    assert "--ask" in result.stderr


def test_a_spreadsheets_export_gives_the_same_interview(diagnose):
    table = PUMPS.replace(",", ";").replace("\n", "\r\n").replace("grinding;yes", " Grinding;YES")
    found = report(diagnose("grinding\ny\n", "--json", "--ignore", "seen", table=table.encode("utf-16")))
    assert (found["diagnosis"], len(found["asked"])) == ("seal", 2)


@pytest.mark.parametrize(
    ("options", "files", "words"),
    [
        ([], {"table": "a,b\n"}, ["pumps.csv", "no rows"]),
        ([], {"table": "part\nfan\n"}, ["pumps.csv", "column to ask about"]),
        ([], {"table": "a,part\n1,fan\n2,\n"}, ["row 3", "part", "blank"]),
        (["--class", "part"], {"table": "part,a\nfan,1\nfuse,0\nTotal,1\n"}, ["row 4", "total"]),
        (["--class", "prat"], {}, ["prat", "part"]),
        (["--ask", "colour"], {}, ["colour"]),
        (["--prior", "noise"], {}, ["row 2", "noise", "grinding"]),
        (["--prior", "n"], {"table": "a,n,part\n1,-1,fan\n2,1,fuse\n"}, ["row 2", "-1"]),
        (["--prior", "n"], {"table": "a,n,part\n1,0,fan\n2,0,fuse\n"}, ["0 in every row"]),
        ([], {"costs": "question,cost\nnoize,1\n"}, ["costs.csv", "noize", "noise"]),
        ([], {"costs": "question,cost\nnoise,1\nNOISE,2\n"}, ["row 3", "listed above"]),
        ([], {"costs": "question,cost\nnoise,-1\n"}, ["costs.csv", "row 2", "cost"]),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(diagnose, options, files, words):
    result = diagnose("", *options, **files)
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(word in result.stderr for word in words), result.stderr


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_prints_what_is_known(tmp_path):
    (tmp_path / "pumps.csv").write_text(PUMPS)
    command = [sys.executable, "-m", "adasub", "diagnose", "pumps.csv", "--prior", "seen", "--json"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as process:
        next(line for line in process.stderr if line.startswith("noise?"))
        time.sleep(0.5)  # so that it is waiting for the answer
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        found = json.load(process.stdout)
    assert (found["stopped"], found["candidates"][0]["class"]) == ("interrupted", "seal")
