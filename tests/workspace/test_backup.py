"""Backing up and restoring, within each kind of database and between them."""

import json
import threading
import zipfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

from adasub import InputError
from adasub.cli.app import app
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.backup import back_up, restore
from adasub.workspace.mail import MailSetup
from adasub.workspace.workspace import Workspace
from tests.programme.support import contents
from tests.web.support import ANN
from tests.workspace.support import OWNER, add_programme, new_place, on_both_kinds

PASSWORD = "a password for the tests"


@pytest.mark.parametrize(
    ("place", "kind"),
    [("sqlite", "sqlite"), ("sqlite", "postgres"), ("postgres", "sqlite"), ("postgres", "postgres")],
    indirect=["place"],
)
def test_all_comes_back_but_the_password_and_the_sessions(workspace, kind, tmp_path):
    add_programme(workspace, "ours", sender="chats@example.org").next()
    workspace.programmes.add(COMMAND_LINE, "Not begun")
    gone = workspace.programmes.add(COMMAND_LINE, "Gone")
    workspace.programmes.delete(COMMAND_LINE, gone)
    workspace.programmes.archive(COMMAND_LINE, workspace.programmes.find("ours"), 30)
    account = workspace.accounts.save(COMMAND_LINE, OWNER, "organiser", ["ours"])
    token = workspace.credentials.new_token(COMMAND_LINE, account, "Script")
    session = workspace.credentials.sign_in(account, "a link")
    workspace.mail.configure(COMMAND_LINE, MailSetup(host="127.0.0.1", user="olga"), PASSWORD)

    assert back_up(workspace, tmp_path / "copy.zip").programmes == ["ours"]
    with zipfile.ZipFile(tmp_path / "copy.zip") as archive:
        assert PASSWORD.encode() not in b"".join(map(archive.read, archive.namelist()))
    with new_place(kind, tmp_path / "restored") as place:
        restore(tmp_path / "copy.zip", place)
        with Workspace(place) as restored:
            assert contents(restored.storage.address("ours")) == contents(workspace.storage.address("ours"))
            assert restored.programmes.listings() == workspace.programmes.listings()
            assert restored.audit.entries().items[1:] == workspace.audit.entries().items
            assert restored.credentials.holder(token, "token")[0] == account
            assert restored.credentials.holder(session, "session") is None
            assert restored.mail.setup() == MailSetup(host="127.0.0.1", user="olga", has_password=False)
            assert restored.programmes.add(COMMAND_LINE, "New").id > gone.id
            add_programme(restored, "more")


@pytest.mark.slow
@on_both_kinds
def test_a_backup_during_writes_is_of_one_moment(workspace, tmp_path):
    """Each change of a cap raises the revision in the same transaction."""
    programme, stop = add_programme(workspace, "ours"), threading.Event()
    programme.set_cap(ANN, 10)
    apart = programme._db.query(lambda reading: reading.head["revision"]) - 10

    def write():
        cap = 10
        while not stop.is_set():
            programme.set_cap(ANN, cap := cap + 1)

    writer = threading.Thread(target=write)
    writer.start()
    try:
        back_up(workspace, tmp_path / "copy.zip")
    finally:
        stop.set()
        writer.join()
    restore(tmp_path / "copy.zip", tmp_path / "restored")
    with Workspace(tmp_path / "restored") as restored:
        copy = restored.programmes.open(restored.programmes.find("ours"))
        assert copy._db.query(lambda reading: reading.head["revision"]) - copy.person(ANN)[0].cap == apart


def test_the_commands_say_what_is_missing_and_overwrite_nothing(place, workspace, tmp_path):
    add_programme(workspace, "ours")
    Path(place, "broken.db").write_text("no database")
    file, new = str(tmp_path / "copy.zip"), str(tmp_path / "new")

    def run(*words):
        return CliRunner().invoke(app, ["workspace", *words])

    first = run("backup", place, file, "--json")
    assert (first.exit_code, list(json.loads(first.stdout)["failed"])) == (1, ["broken"])
    assert Path(file).stat().st_mode & 0o077 == 0
    assert "already exists" in run("backup", place, file).stderr
    assert "holds no workspace" in run("backup", new, file + "2").stderr
    assert "has programmes or accounts" in run("restore", place, file).stderr
    assert json.loads(run("restore", new, file, "--json").stdout)["programmes"] == ["ours"]
    assert "--owner" in run("link", new, OWNER).stderr
    link = json.loads(run("link", new, OWNER, "--owner", "--json").stdout)["link"]
    with Workspace(new) as restored:
        assert restored.credentials.invitee(link.rpartition("/")[2]).owns


def test_a_faulty_backup_restores_nothing(workspace, tmp_path):
    file = tmp_path / "copy.zip"
    add_programme(workspace, "ours")
    back_up(workspace, file)
    sound = file.read_bytes()
    for member in ("../outside.db", "/outside.db", "notes.txt", "zzz.db", None):
        file.write_bytes(sound if member else sound[:-100])
        if member:
            with zipfile.ZipFile(file, "a") as archive:
                archive.writestr(member, "no database")
        with pytest.raises(InputError, match=r"no backup|holds no adasub programme"):
            restore(file, tmp_path / "new")
        assert [found.name for found in tmp_path.rglob("*.db")] == ["ours.db"]
