"""A programme's video link, in introductions and invitations."""

import re
from datetime import UTC, datetime

import pytest

from adasub import InputError
from adasub.programme import Settings
from tests.mailserver import invitations_in, text_of
from tests.programme.mailing import MAIL, A, B, C, D, sheet
from tests.programme.support import book

NOW = datetime(2055, 7, 5, 8, tzinfo=UTC)


def test_each_table_gets_a_room_of_its_own(start, mail_server):
    pattern = "https://video.example.org/{round}-{table}-{code}?a=1,2&b=3;4"
    programme = start(sheet(days=["Tuesday"] * 4), video_link=pattern, **MAIL)
    book(programme, "ab", "cd")
    programme.mail.send(now=NOW)
    links = []
    for address in (A, B, C, D):
        (message,) = mail_server.to(address)
        link, ((_, event),) = re.search(r"Video call: (\S+)", text_of(message))[1], invitations_in(message)
        assert re.fullmatch(r"https://video\.example\.org/1-[12]-[0-9a-f]{16}\?a=1,2&b=3;4", link)
        assert f'Video call: <a href="{link.replace("&", "&amp;")}">' in text_of(message, "html")
        assert (event["LOCATION"], event["URL"], link in event["DESCRIPTION"]) == (link, link, True)
        links.append(link.split("-")[-1])
    assert links[0] == links[1] != links[2] == links[3]
    assert "Video call: https://video.example.org/1-4-" in programme.mail.preview("introduction").text
    programme.undo()
    programme.mail.send(now=NOW)
    ((method, event),) = invitations_in(off := mail_server.to(A)[-1])
    assert (method, "LOCATION" in event, "Video" in text_of(off)) == ("CANCEL", False, False)


def test_one_link_serves_all_even_with_no_suggested_time(start, mail_server):
    programme = start(sheet(), video_link="https://video.example.org/lobby", **MAIL)
    programme.next()
    programme.mail.send()
    assert all(
        "Video call: https://video.example.org/lobby\n" in text_of(mail_server.to(x)[0]) for x in (A, D)
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "video.example.org/room",
        "javascript:alert(1)",
        "https://video.example.org/{name}",
        'https://video.example.org/"room',
        "https://video.example.org/a\r\nATTENDEE:b",
        "https://video.example.org/" + "a" * 500,
    ],
    ids=lambda pattern: pattern[:40],
)
def test_what_is_no_link_is_refused(pattern):
    with pytest.raises(InputError, match=r"may hold \{code\}"):
        Settings(cap=1, video_link=pattern)
