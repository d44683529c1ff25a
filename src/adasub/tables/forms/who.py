"""Which columns say who a row is: the person's own name and address, and not somebody else's."""

import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import polars as pl

from adasub.tables.cells import folded, is_email
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import split_heading
from adasub.tables.forms.layouts import PLACEHOLDERS
from adasub.tables.forms.names import name_words
from adasub.tables.table import Table

T = TypeVar("T")

_OTHERS = re.compile(
    r"\b(managers?|supervisors?|boss|lead|buyer|purchaser|emergency|partners?|friends?|refer\w*|parent"
    r"|guardian|assistant|colleagues?|sponsor|spouse|approver|organi[sz]er|inviter|advis[eo]r|avoid|block\w*"
    r"|anyone|someone|not|rather|vorgesetzt\w*|fuhrungskraft|responsable|jefe|gestor|leidinggevende)\b"
    r"|\b(your|preferred) (mentor|mentee|buddy)\b"
)
_REMARK = re.compile(
    r"(?i)(mail|name|address)(?:\s*[(,.?:]|\s[-\u2013]\s|\sso\s)(?!\s*of\b)(?:\s*[^\s()]+\s){2}.*"
)
_FILLERS = frozenset(
    name_words(
        "what whats is are your please enter tell us the my attendee participant guest recipient respondent "
        "contact mentor mentee student employee member legal required dein ihr wie ist lautet votre ton quel "
        "est tu su cual es seu qual o e il tuo je uw wat twoje and und et y en i"
    )
)
_FIRST = "first name|first|given name|forename|vorname|prenom|voornaam|imie|fornamn|nombre|nome"
_LAST = ("last name|last|family name|surname|nachname|familienname|nom|nom de famille|apellidos?|cognome"
         "|sobrenome|apelido|achternaam|nazwisko|efternamn")  # fmt: skip
_WHOLE = (
    "(full |preferred |display )?name|name (first last|surname|full name)|first (name )?last names?"
    "|vollstandiger name|vor nachname|heisst du|nom( complet| prenom)?|prenom nom|(volledige )?naam|namn|navn"
    "|nombre( completo| apellidos?)?|nome( completo| cognome)?|imie nazwisko|名前|氏名|お名前|姓名"
    "|comment (vous appelez vous|tappelles)|como (te llamas|se llama|voce se chama)|come ti chiami|hoe heet"
    "|should we call you|who you|имя фамилия|фио|이름"
)
_ASKS_A_NAME = re.compile(r"(?i)\byour (full |own )?name\b|^(full )?name\s*[-\u2013,:(]|^name as\b")
_ID_HEADING = re.compile(r"(?i:(?:^|[\s_-])(?:id|number|no\.?|#))$|[a-z]I[dD]$")
_NOT_A_PERSONS = re.compile(
    r"(?i)order|phone|mobile|cell|contact|whatsapp|network|collector|event|ticket|team|table|room|manager"
)
_CODE = re.compile(r"Q(ID)?\d[\w.#]*")


def _once_a_table(find: Callable[[Table], list[T]]) -> Callable[[Table], list[T]]:
    """Keep what was found in a table, which many steps of a reading ask for."""
    found: WeakKeyDictionary[Table, list[T]] = WeakKeyDictionary()

    @wraps(find)
    def kept(table: Table) -> list[T]:
        if table not in found:
            found[table] = find(table)
        return list(found[table])

    return kept


def addresses_in(table: Table) -> pl.Series:
    """Return each person's own e-mail address, or null."""
    columns = [table.text(column) for column in address_columns(table)]
    return first_given(table, [cells.set(~is_email(cells), None) for cells in columns])


def names_in(table: Table) -> pl.Series:
    """Return each person's name, or null."""
    return first_given(table, [joined(table, columns, " ") for columns in name_columns(table)])


@_once_a_table
def address_columns(table: Table) -> list[str]:
    """Return the columns that hold people's own e-mail addresses, the fullest first."""
    counts = {}
    for cells in table.frame.select(pl.col(pl.String)):
        if _is_anothers(cells.name):
            continue
        count = int(is_email(cells).sum())
        if re.search("(?i)mail|correo|courriel|e-?post|メール", cells.name):
            found = not len(table) or 2 * count > without_placeholders(cells).count()
        else:
            found = 2 * count > len(table)
        if found:
            counts[cells.name] = (count, cells.n_unique())
    return sorted(counts, key=counts.__getitem__, reverse=True)


@_once_a_table
def name_columns(table: Table) -> list[tuple[str, ...]]:
    """Return the ways to a name that the table has, the best first: one column, or two to join."""
    asked = {column: _asked(column) for column in table.columns}

    def headed(pattern: str) -> list[str]:
        found = [c for c, forms in asked.items() if any(re.fullmatch(pattern, form) for form in forms)]
        return [c for c in found if not len(table) or without_placeholders(table.text(c)).count()]

    halves = [
        (first, last) for first, last in zip(headed(_FIRST), headed(_LAST), strict=False) if first != last
    ]
    halved = {column for pair in halves for column in pair}
    whole = headed(_WHOLE)
    if not halves and whole and set(headed(_LAST)) - set(whole):  # "Name" beside "Surname"
        return [(whole[0], next(c for c in headed(_LAST) if c not in whole))]
    bare = whole and column_key(whole[0]) == "name" and not table.text(whole[0]).str.contains(" ").any()
    if not halves and bare and set(headed(_FIRST)) - set(whole):  # "Vorname" beside "Name"
        return [(headed(_FIRST)[0], whole[0])]
    ways: list[tuple[str, ...]] = [*((column,) for column in whole if column not in halved), *halves]
    worded = [c for c in table.columns if _ASKS_A_NAME.search(c) and not _is_anothers(c)]
    others = worded[:1] or headed("first name|given name|vorname|prenom")
    if not ways:
        ways.extend((column,) for column in others)
    return ways


def id_headings(table: Table) -> list[str]:
    """Return the columns that are headed as a person's own id, such as "Staff number"."""
    return [c for c in table.columns if _ID_HEADING.search(c) and not _NOT_A_PERSONS.search(c)]


def _is_anothers(heading: str) -> bool:
    """Whether a heading asks about somebody else. "Email (not shown to anyone)" does not."""
    return bool(_OTHERS.search(" ".join(name_words(_REMARK.sub(r"\1", heading[:300])))))


def _asked(heading: str) -> list[str]:
    """Return a heading without its polite words, whole and as its last part."""
    question, parts = split_heading(heading)
    parts = [part for part in parts if not _CODE.fullmatch(part)]
    if _is_anothers(question):
        return []
    forms = []
    for text in (parts or [question]) if len(parts) != 1 else [parts[0], f"{parts[0]} {question}"]:
        text = re.sub(r"(?<=[a-z])(?=Name)|\([^()]*\)|\d+$|^Q?\d+[.):]|\{\{[^{}]*\}\}", " ", text)
        form = " ".join(word for word in name_words(text) if word not in _FILLERS)
        forms.append(re.sub(r"^(first|last|full)name$", r"\1 name", form))
    return forms


def without_placeholders(cells: pl.Series) -> pl.Series:
    """Return text in which "anonymous" and its like are null."""
    return cells.set(folded(cells).is_in(PLACEHOLDERS).fill_null(False), None)


def joined(table: Table, columns: Sequence[str], separator: str) -> pl.Series:
    """Join some columns' text. It is null where they are all blank."""
    cells = [without_placeholders(table.text(column)) for column in columns]
    return pl.select(
        pl.concat_str(cells, separator=separator, ignore_nulls=True).replace("", None)
    ).to_series()


def first_given(table: Table, columns: Sequence[pl.Series]) -> pl.Series:
    """Return, for each row, the first of some texts that is not null."""
    return pl.select(
        pl.coalesce(pl.repeat(None, len(table), dtype=pl.String, eager=True), *columns)
    ).to_series()


def contacts_in(table: Table, ids: pl.Series) -> pl.Series:
    """Return each row's contact: in a column of that name, or else its address."""
    stated = [table.text("contact")] if table.has("contact") else []
    return first_given(table, [*stated, addresses_in(table), ids.set(~is_email(ids), None)])
