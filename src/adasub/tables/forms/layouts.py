"""The one place that knows each form tool's layout. Each is brought to one header row above the people.

What a second header row says goes into the heading, in brackets, as Google Forms writes a grid.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import polars as pl

from adasub.tables.cells import ADDRESS, NO, TICKS, folded
from adasub.tables.formats.grid import Grid, text_frame
from adasub.tables.formats.headers import HEAD_ROWS, column_key, has_any
from adasub.tables.forms.headings import split_heading, with_parts
from adasub.tables.forms.hours.polls import poll_header
from adasub.tables.forms.times import moments
from adasub.tables.messages import listing, notice
from adasub.tables.table import Table

LANDMARKS = ("respondent id", "startdate", "timestamp")
"""Headings that mark an export's first header row."""
PLACEHOLDERS = ("anonymous", "anonym", "anonyme", "anónimo", "anônimo", "anonimo", "anoniem", "anonimowe",
                "匿名", "info requested", "n/a", "-")  # fmt: skip
"""What stands in place of a name or an address that was not collected."""

_NUMBERS = ("respondent id", "response id", "submission id", "entry id", "#", "token", "api id", "guest id",
            "attendee #", "attendee no", "attendee id")  # fmt: skip
_COUNTS = ("row", "row number", "no", "nr", "s/n", "index", "column 1", "unnamed: 0")
_TIMES = ("registered at", "registration date", "submission time", "date created",
          "entry date", "time stamp", "submit date (utc)", "submitted at", "recorded date",
          "end date", "timestamp", "order date", "created at", "submission date", "date submitted",
          "submitted", "zeitstempel", "horodateur", "marca temporal", "carimbo de data/hora", "tijdstempel",
          "informazioni cronologiche", "sygnatura czasowa", "tidsstämpel", "タイムスタンプ")  # fmt: skip
_MICROSOFT = {
    "start time": "completion time",
    "heure de début": "heure de fin",
    "startzeit": "fertigstellungszeit",
    "hora de inicio": "hora de finalización",
}
_OWN_CODES = ("StartDate", "EndDate", "RecordedDate", "ResponseId", "Finished")
_ONLY_PART = ("response", "open-ended response", "selected choice")
_WORD = r"^\p{Lu}\p{Ll}[\p{L}'\u2019-]*$"
_TEAM = r"^(Sales|Legal|Finance|Marketing|Design|Engineering|Product|Support|Operations|Research|People)$"
_TITLE_WORDS = re.compile(
    r"(?i)\b(sign.?ups?|sheet|poll|survey|responses|results|availability|register|rota|schedule|export|event"
    r"|meetup|social|night|club|chats?|coffee|mentoring|spring|summer|autumn|fall|winter)\b"
)
_USUAL_HEADINGS = re.compile(
    r"(?i)(first|last|given|family|alias|handle|title|role|job|department|dept|group|city|town|office|location"
    r"|country|company|gender|sex|age|grade|level|notes?|interests?|skills?|status|topic|phone|contact)"
)
NAME = r"^\p{Lu}[\p{L}'\u2019.-]*( [\p{L}'\u2019.-]+){0,2} \p{Lu}[\p{L}'\u2019.-]*$"
_HEADING_WORDS = re.compile(
    r"(?i)name|\b(no[mn]\w*|naam|imię|e-?mail|id|who|person|people|participant|attendee|guest|member|mentor"
    r"|mentee|student|employee|staff|player|volunteer|colleague|delegate|team|list|user|teilnehmer)s?\b"
)
_DATE = r"^\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"


def with_one_header(grid: Grid, name: str, expect: Collection[str]) -> Grid:
    """Return a sheet of people with one header row, whatever it came with. `expect` has likely headings."""
    if not grid.header or any(dtype != pl.String for dtype in grid.body.dtypes):
        return grid
    header = [cell.strip() for cell in grid.header]
    top = [[(cell or "").strip() for cell in row] for row in grid.body.head(HEAD_ROWS).iter_rows()]
    if poll := poll_header([*grid.above, header, *top], len(grid.above)):
        return _below(grid, poll[1] - len(grid.above) - 1, poll[0])
    if _is_a_person(header, top, expect):
        return _headerless(grid, name)
    if grid.above and _has_open_ended(header):  # the wider second row was taken for the header
        return grid._replace(header=_surveymonkey(_padded(grid.above[-1], len(header)), header))
    filled = [place for place, row in enumerate(top) if any(row)]
    if not filled:
        return grid
    second, below = top[filled[0]], [top[place] for place in filled[1:]]
    if below and _is_import_row(below[0]):
        return _below(grid, filled[1], _qualtrics(header, second))
    if _is_qualtrics(header, second):  # a workbook has no third row
        return _below(grid, filled[0], _qualtrics(header, second))
    if _is_surveymonkey(header, second, below):
        return _below(grid, filled[0], _surveymonkey(header, second))
    if _is_header(header, second, below):
        grid = _below(grid, filled[0], [own or label for label, own in zip(header, second, strict=True)])
        return _labelled(grid, header)
    return _labelled(grid, grid.above[-1]) if grid.above else grid


def number_column(table: Table) -> str | None:
    """Return the column in which the form numbered its responses. Its numbers are not people."""
    if _is_microsoft(table):
        return table.column("id")
    named = [table.column(name) for name in _NUMBERS if table.has(name)]
    counts = [table.column(name) for name in _COUNTS if table.has(name)]
    in_figures = [column for column in counts if table.text(column).str.contains(r"^\d+$").all()]
    return next(iter([*named, *in_figures]), None)


def time_column(table: Table) -> str | None:
    """Return the column that says when each response was sent."""
    named = [table.column(name) for name in (*_MICROSOFT.values(), *_TIMES) if table.has(name)]
    placed = table.columns[2:3] if _is_microsoft(table) else []
    first = [c for c in table.columns[:1] if table.text(c).head(HEAD_ROWS).str.contains(r"\d:\d\d").all()]
    for column in [*named, *placed, *first]:
        sample = table.text(column).head(HEAD_ROWS).to_list()
        if sample and 2 * moments(sample).count(None) <= len(sample):
            return column
    return None


def _is_microsoft(table: Table) -> bool:
    """Microsoft Forms begins with ID and two times, whose headings are in the author's language."""
    if table.has("id") and any(table.has(start) and table.has(end) for start, end in _MICROSOFT.items()):
        return True
    if len(table.columns) < 3 or column_key(table.columns[0]) != "id":
        return False
    if re.search(r"(?i)_|creat|updat", "".join(table.columns[1:3])):  # a database's own ids
        return False
    times = [table.text(column).head(HEAD_ROWS).drop_nulls() for column in table.columns[1:3]]
    return all(len(cells) and cells.str.contains(_DATE + r".*\d:\d\d").all() for cells in times)


def _below(grid: Grid, place: int, header: Sequence[str]) -> Grid:
    return Grid(header, grid.body.slice(place + 1), grid.first_row + place + 1, grid.tidy)


def _is_import_row(row: Sequence[str]) -> bool:
    return any(re.match(r"""\{["']ImportId["']""", cell) for cell in row)


def _is_qualtrics(codes: Sequence[str], labels: Sequence[str]) -> bool:
    """Whether the second row has questions where the first has codes. They may be in any language."""
    pairs = list(zip(codes, labels, strict=True))
    dated = [label for code, label in pairs if code in ("StartDate", "EndDate", "RecordedDate")]
    if any(dated) and not any(re.search(r"\d", label) for label in dated):
        return True
    asked = [label for code, label in pairs if re.fullmatch(r"[QV]\d[\w.]*", code)]
    return "@" not in "".join(labels) and any(re.search(r"(?i)e-?mail|your .*name|\?$", x) for x in asked)


def _qualtrics(codes: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Head each column by its question, its option and its code, as in "Days? [Monday] [Q5_1]"."""
    pieces = [" ".join(label.split()).split(" - ") for label in labels]
    siblings = defaultdict(list)
    for code, parts in zip(codes, pieces, strict=True):
        siblings[code.partition("_")[0]].append(parts)
    shared = {stem: _shared_start(group) for stem, group in siblings.items()}
    headings = []
    for code, label, parts in zip(codes, labels, pieces, strict=True):
        if (
            not label
            or column_key(label) == column_key(code)
            or "Display Order" in parts
            or code in _OWN_CODES
        ):
            headings.append(code)
            continue
        length = shared[code.partition("_")[0]] or len(parts)
        if "Selected Choice" in parts:
            length = parts.index("Selected Choice")
        elif "_" in code:
            length = min(length, len(parts) - 1)
        length = max(length, 1)
        option = " - ".join(part for part in parts[length:] if part.lower() not in _ONLY_PART)
        headings.append(with_parts(" - ".join(parts[:length]), option, code))
    return headings


def _shared_start(lists: Sequence[Sequence[str]]) -> int:
    """Count the pieces with which all the lists begin."""
    alike = [len(set(pieces)) == 1 for pieces in zip(*lists, strict=False)]
    return [*alike, False].index(False)


def _has_open_ended(parts: Sequence[str]) -> bool:
    return any(part.lower() == "open-ended response" for part in parts)


def _is_surveymonkey(questions: Sequence[str], parts: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the second row heads the options of questions, as it also does under merged cells."""
    pairs = list(zip(questions, parts, strict=True))
    if _has_open_ended(parts) or any(column_key(q) == "respondentid" and not part for q, part in pairs):
        return True
    heads_a_gap = any(part and not question for question, part in pairs[1:])
    first_is_merged = bool(questions[0]) and not parts[0] and all(row[0] for row in below)
    return heads_a_gap and first_is_merged and bool(below) and "@" not in "".join(parts)


def _surveymonkey(questions: Sequence[str], parts: Sequence[str]) -> list[str]:
    """What stands under several questions of one column each is a kind of question, and is left out."""
    alone = [bool(own and after) for own, after in zip(questions, [*questions[1:], "end"], strict=True)]
    kinds = Counter(part for part, is_alone in zip(parts, alone, strict=True) if is_alone)
    headings = []
    for own, question, part, is_alone in zip(questions, _spread(questions), parts, alone, strict=True):
        is_kind = part.lower() in _ONLY_PART or (is_alone and kinds[part] > 1)
        headings.append(with_parts(question, "" if is_kind else part) if own or part else "")
    return headings


def _padded(labels: Sequence[str], width: int) -> list[str]:
    return [*(label.strip() for label in labels), *[""] * width][:width]


def _spread(labels: Sequence[str]) -> list[str]:
    """Give each column the label to its left, as a merged cell shows it."""
    spread = [""]
    for label in labels:
        spread.append(label or spread[-1])
    return spread[1:]


def _is_header(labels: Sequence[str], row: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is the real header, under a row of labels with gaps or repeats."""
    if len(set(filter(None, labels))) == len(labels) or any(re.search(ADDRESS, cell) for cell in row):
        return False
    fills_gaps = all(label or cell for label, cell in zip(labels, row, strict=True))
    names_people = any(re.search(r"(?i)mail|\bname\b|^id$|^first$", cell) for cell in row)
    answers = {cell for other in below for cell in other}
    return names_people and (fills_gaps or "@" in "".join(answers)) and not any(map(str.isdigit, row))


def _labelled(grid: Grid, labels: Sequence[str]) -> Grid:
    """Put a group's label into the headings that need it: repeats, parts of a name, and options."""
    labels = _padded(labels, len(grid.header))
    if not any(labels[1:]):  # a title
        return grid
    repeats = Counter(map(column_key, grid.header))
    headings = []
    for label, heading, cells in zip(_spread(labels), grid.header, grid.body, strict=True):
        key = column_key(heading)
        answers = set(folded(cells.str.strip_chars().drop_nulls().unique())) - {""}
        is_option = answers <= {*TICKS, *NO, heading.strip().lower()}
        needs_label = repeats[key] > 1 or key in ("first", "last") or is_option
        fits = label and key and key != column_key(label) and not split_heading(heading)[1]
        headings.append(with_parts(label, heading.strip()) if fits and needs_label else heading)
    return grid._replace(header=headings)


def _is_a_person(row: Sequence[str], below: Sequence[Sequence[str]], expect: Collection[str]) -> bool:
    """Whether what was taken for the header has an address, or a name or an answer like those below it."""
    columns = [[other[place] for other in below if other[place]] for place in range(len(row))]
    headed = has_any(row, expect)
    for cell, cells in zip(row, columns, strict=True):
        above_addresses = 2 * sum("@" in other for other in cells) > len(cells)
        if above_addresses and re.search(ADDRESS, cell[:320]) and not re.search(r"(?i)mail\b.*\s.*@", cell):
            return True
        if not headed and re.fullmatch(ADDRESS, cell[:320]):
            return True
    if headed or any(map(_HEADING_WORDS.search, row)) or any("@" in x for cells in columns for x in cells):
        return False
    for cell, cells in zip(row, columns, strict=True):
        names = pl.Series([cell, *cells], dtype=pl.String).str.contains(NAME)
        above_names = names[0] and 4 * names[1:].sum() > 3 * len(cells) > 0
        recurs = len(cell) > 1 and cell in cells and len(set(cells)) > 1 and list(row) not in below
        if above_names or recurs:
            return True
    rows = text_frame([row, *below], len(row))
    return len(below) > 2 and not any(map(_USUAL_HEADINGS.fullmatch, row)) and _halves(rows) == 0


def _halves(body: pl.DataFrame) -> int | None:
    """Return the place of the first of two columns that each hold one word of people's names."""
    columns = [cells.str.strip_chars().replace("", None) for cells in body.head(HEAD_ROWS)]
    for place, (first, last) in enumerate(pairwise(columns)):
        given = pl.DataFrame([first, last]).drop_nulls()
        are_words = all(4 * cells.str.contains(_WORD).sum() >= 3 * len(cells) > 0 for cells in given)
        are_varied = 2 * first.n_unique() > len(given) and 4 * last.drop_nulls().n_unique() >= 3 * len(given)
        if (
            are_words
            and are_varied
            and not last.str.contains(_TEAM).any()
            and len(given) >= max(first.count(), last.count())
        ):
            return place
    return None


def _people_above(grid: Grid) -> int:
    """Count the rows above the supposed header that are people who left most of their cells blank."""
    rows = [*grid.above, grid.header]
    addressed = [i for i, row in enumerate(rows) if any(re.fullmatch(ADDRESS, c.strip()) for c in row)]
    if addressed:
        return len(grid.above) - addressed[0]
    top = grid.body.head(HEAD_ROWS).select(pl.all().str.strip_chars().replace("", None))
    has_blanks = any(cells.has_nulls() for cells in top.filter(pl.first().is_not_null()))
    firsts = pl.Series([row[0].strip() if row else "" for row in reversed(rows)], dtype=pl.String)
    named = [
        fits and not _TITLE_WORDS.search(x) for x, fits in zip(firsts, firsts.str.contains(NAME), strict=True)
    ]
    return max([*named, False].index(False) - 1, 0) if has_blanks else 0


def _headerless(grid: Grid, name: str) -> Grid:
    """Take the first row as a person, and head the columns by what they hold."""
    rows = [*grid.above, grid.header]
    start = text_frame(rows[len(grid.above) - _people_above(grid) :], grid.body.width)
    start.columns = grid.body.columns
    body = pl.concat([start, grid.body])
    header = [""] * body.width
    for heading, pattern in (("Email", f"^{ADDRESS}$"), ("Name", NAME)):
        for place, column in enumerate(body):
            cells = column.str.strip_chars().replace("", None).drop_nulls()
            if 2 * cells.filter(cells.str.contains(pattern)).n_unique() > max(len(cells), 1):
                header[place] = heading
                break
    if "Name" not in header and (half := _halves(body)) is not None:
        header[half : half + 2] = "First name", "Last name"
    header = [heading or f"column {place}" for place, heading in enumerate(header, 1)]
    first_row = grid.first_row - start.height
    notice(
        f"{name} seems to have no header, so row {first_row} counts as a person, and the columns are called "
        f'{listing(header, 6)}. If row {first_row} is a header, call one of its columns "Name".'
    )
    return Grid(header, body, first_row)
