"""A reading as a form. Row N sends the text that it is about in `text.N`, and how to read that in `as.N`.

A row that shows what was guessed also sends that in `guess.N`, and is a correction only if it was changed.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

from adasub.tables import SheetReading, Upload
from adasub.tables.reading.corrections import PEERS, answer_key, meanings_for
from adasub.tables.reading.interpretation import BOTH, IN, NEITHER, OUT, Use
from adasub.web.pages.form import Form
from adasub.web.pages.remedies import for_the_pages

USES: dict[Use, str] = {
    "answer": "An answer",
    "name": "Name",
    "email": "E-mail address",
    "id": "Id",
    "role": "Role",
    "places": "Places",
    "status": "Whether they take part",
    "free times": "Free times",
    "busy times": "Busy times",
    "time zone": "Time zone",
    "one choice": "One choice",
    "several choices": "Several choices",
    "rating": "Rating",
    "avoid": "People to avoid",
    "time sent": "Time sent",
}
_MEANINGS = {IN: "Takes part", OUT: "Left out", BOTH: "Both", NEITHER: "Neither", PEERS: "Any two may meet"}
_MOST_COLUMNS = 150


def corrections_in(form: Form) -> dict[str, str]:
    rows = (name.removeprefix("text.") for name in form.texts if name.startswith("text."))
    changed = (row for row in rows if form.text(f"as.{row}") not in ("", form.text(f"guess.{row}")))
    return {form.text(f"text.{row}"): form.text(f"as.{row}") for row in changed}


def shown(reading: SheetReading | None) -> dict[str, Any]:
    """Return what the template `setup/reading.html` needs."""
    columns = groupby(reading.columns if reading else (), lambda column: column.sheet)
    roles = list(reading.roles) if reading else []
    return {
        "reading": reading,
        "read_sheets": [(sheet, list(own)[:_MOST_COLUMNS]) for sheet, own in columns],
        "labels": {**USES, **_MEANINGS},
        "uses": list(USES),
        "meanings": {use: meanings_for(use, roles) for use in USES},
        "answer_key": answer_key,
        "notes": list(map(for_the_pages, reading.notes)) if reading else [],
    }


def identity(uploads: Mapping[str, Upload]) -> list[tuple[str, int]]:
    """Return what tells one upload from the next, which another tab may have made."""
    return [(upload.name, hash(upload.data)) for upload in uploads.values()]
