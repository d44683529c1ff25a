"""How often a sheet is read rightly, on cases that each come with their right reading.

python benchmarks/sheets.py [FOLDER]

A case is a folder with `people.*`, or `mentors.*` and `mentees.*`, and `right.json`. That gives the kind, the
counts, who is left out, each column's use, the wishes that mean anyone, which columns with commas are one
choice, and the headings that are truly ambiguous. A reading is right only if all of that agrees.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from adasub import InputError
from adasub.programme import Programme

CASES = Path(__file__).with_name("sheet_cases")
LABELLED = (
    "name",
    "email",
    "role",
    "places",
    "status",
    "free times",
    "busy times",
    "time zone",
    "avoid",
    "rating",
)


def labelled_use(heading, uses):
    """The reader gives a blank heading a name, and joins a second header row to the first."""
    is_made_up = heading.startswith("column ") or heading == "Name"
    return uses.get(heading) or uses.get(heading.partition(" [")[0]) or (uses.get("") if is_made_up else None)


def faults(reading, right):
    counts = {"people": reading.people, "places": reading.places}
    counts |= {f"{role}s": reading.roles.get(role) for role in ("mentor", "mentee")}
    yield from (f"{key}: {count}" for key, count in counts.items() if right.get(key, count) != count)
    out, wanted = [row.name for row in reading.left_out], right.get("left_out", [])
    if len(out) != len(wanted) or not all(any(part in name for name in out) for part in wanted):
        yield f"left out: {out}"
    uses = {" ".join(heading.split()): use for heading, use in right.get("uses", {}).items()}
    for column in reading.columns:
        use = column.use if column.use in LABELLED else None
        misread = right.get({"one choice": "several", "several choices": "single"}.get(column.use), [])
        if (uses and use != labelled_use(column.heading, uses)) or column.heading in misread:
            yield f"{column.heading}: {column.use}"
    for heading, answers in right.get("no_preference", {}).items():
        meanings = (
            x for column in reading.columns if column.heading == heading for x in column.understood.items()
        )
        anyone = {answer.lower() for answer, meaning in meanings if meaning == "anyone"}
        if anyone != {answer.lower() for answer in answers}:
            yield f"{heading}: anyone is {sorted(anyone)}"


def main(folder=CASES):
    outcomes, needless = Counter(), 0
    for case in sorted(Path(folder).iterdir()):
        right = json.loads((case / "right.json").read_text(encoding="utf-8"))
        files = [*case.glob("people.*"), *case.glob("mentors.*"), *case.glob("mentees.*")]
        try:
            reading = Programme.read(*files, kind=right["kind"])
        except InputError as error:
            outcome, found = "refused", [str(error)]
        else:
            found = list(faults(reading, right))
            outcome = f"{'wrong' if found else 'right'}, with {'a' if reading.questions else 'no'} question"
            needless += 0 if right.get("ambiguous") else len(reading.questions)
        outcomes[outcome] += 1
        if found:
            print(f"{case.name} is {outcome}: {'; '.join(found)}")
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:3} {outcome}")
    print(f"{needless:3} needless questions")


if __name__ == "__main__":
    main(*sys.argv[1:])
