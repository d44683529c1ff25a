"""Which rows are one person: on one sheet, and on a sheet that comes after others."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from adasub.tables.cells import folded, id_keys, is_email
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.names import could_be_one, is_new_surname, name_words
from adasub.tables.forms.times import same_minute
from adasub.tables.forms.who import addresses_in, first_given, names_in
from adasub.tables.messages import listing, notice, quoted
from adasub.tables.table import Table

EARLIER = "(other response numbers)"
"""The column that keeps the numbers of a person's other responses."""
_MOST_COMPARED = 50
_MOST_NOTICES = 5
_SHORTEST_COUNT = 10


class Respondent(NamedTuple):
    """What tells one row's person from others. `key` and `address` are in the form that is compared.

    `response` is the form's number for the row, and `sent` its time.
    """

    id: str
    key: str
    address: str | None
    name: str | None
    response: str | None
    sent: str | None
    role: int

    def __str__(self) -> str:
        return self.name or self.address or self.id


def respondents(
    table: Table, ids: pl.Series, role: int = 0, names: pl.Series | None = None
) -> list[Respondent]:
    """Return each row's person. `names` are given where the user has said which columns hold them."""
    addresses = id_keys(first_given(table, [ids.set(~is_email(ids), None), addresses_in(table)]))
    stamps = [[table.text(column)] if column else [] for column in (number_column(table), time_column(table))]
    columns = (
        ids,
        id_keys(ids),
        addresses,
        names_in(table) if names is None else names,
        *(first_given(table, cells) for cells in stamps),
    )
    return [
        Respondent._make((*row, role)) for row in zip(*(cells.to_list() for cells in columns), strict=True)
    ]


def people_of_rows(rows: Sequence[Respondent], known: Collection[str]) -> list[int]:
    """Return, for each row, the first row of the same person, going by addresses.

    Two ids whose keys are both `known` stay two people.
    """
    first = list(range(len(rows)))
    counts = Counter(row.address for row in rows if row.address and row.key)
    seen: dict[str, dict[str | None, int]] = defaultdict(dict)
    for place, row in enumerate(rows):
        if not row.address or not row.key or counts[row.address] < 2:
            continue
        if row.key != row.address and not row.name:  # two ids, and nothing to show that they are one person
            continue
        earlier = seen[row.address]
        if row.name not in earlier:
            others = list(earlier.items()) if len(earlier) < _MOST_COMPARED else []
            fitting = {at for name, at in others if name and could_be_one(name, row.name)}
            differing = {at for name, at in others if not could_be_one(name, row.name)}
            unnamed = {earlier[None]} if None in earlier else set()
            earlier[row.name] = min((fitting | unnamed) - differing, default=place)
        leader = rows[earlier[row.name]]
        if row.key == leader.key or row.key not in known or leader.key not in known:
            first[place] = earlier[row.name]
    return first


def sharing_id(person: Respondent) -> str:
    """Return the id of someone whose address is another's too."""
    return f"{person.name} ({person.id})" if person.name else person.id


def is_number(written: str) -> bool:
    """Whether an id looks like a row's number, which two sheets may both have used."""
    return bool(re.fullmatch(r"\d+", written))


def are_strangers(old: Respondent, new: Respondent) -> bool:
    """Whether two sign-ups with one id are of different people."""
    names_differ = not could_be_one(old.name, new.name)
    named, addressed = old.name and new.name, old.address and new.address
    if addressed and old.address == new.address:
        return names_differ and new.key == new.address
    if old.role != new.role:
        return names_differ or bool(addressed and not named)
    if new.key == new.response and old.sent and new.sent:  # the form's own number, which the next form reuses
        return not _is_same_response(old, new) and (names_differ or not named)
    unlike = names_differ and set(name_words(old.name or "")).isdisjoint(name_words(new.name or ""))
    if not is_number(new.key):
        return bool(addressed) and unlike
    return (names_differ or not named) if addressed else unlike


def _is_same_response(old: Respondent, new: Respondent) -> bool:
    if old.role != new.role or old.response != new.response:
        return False
    if old.address != new.address and old.address and new.address and not could_be_one(old.name, new.name):
        return False
    return same_minute(old.sent, new.sent) if old.sent and new.sent else bool(old.response)


class _Known:
    """The people who signed up before a sheet. `role_name` is what that sheet's people are called."""

    def __init__(self, known: Sequence[Respondent], new: Sequence[Respondent], role_name: str) -> None:
        self.by_key, self._by_address, self._by_name = defaultdict(list), defaultdict(list), defaultdict(list)
        for person in known:
            self.by_key[person.key].append(person)
            self._by_address[person.address].append(person)
            self._by_name[person.name].append(person)
        self._sharers = Counter(person.address for person in new)
        self._role_name = role_name

    def find(self, person: Respondent) -> Respondent | None:
        """Return someone's earlier sign-up, if they have one."""
        namesakes = self._by_name.get(person.name, []) if person.name else []
        own = namesakes if person.id == person.name and len(namesakes) == 1 else []
        return (
            self._by_id(person.key, person)
            or self._at_address(person)
            or next((old for old in own if old.role == person.role), None)
            or next((old for old in namesakes[:_MOST_COMPARED] if sharing_id(old) == person.id), None)
            or self._by_id(_spare_ids(person, self._role_name)[-1], person)
        )

    def _by_id(self, key: str, person: Respondent) -> Respondent | None:
        return next((old for old in self.by_key.get(key, ()) if not are_strangers(old, person)), None)

    def _at_address(self, person: Respondent) -> Respondent | None:
        there = self._by_address.get(person.address, [])[:_MOST_COMPARED] if person.address else []
        alone = self._sharers[person.address] == 1 and len({old.key for old in there}) == 1
        for old in sorted(there, key=lambda old: old.name != person.name):
            if old.name and person.name:
                renamed = alone and (_is_same_response(old, person) or is_new_surname(old.name, person.name))
                if renamed or could_be_one(old.name, person.name):
                    return old
            elif alone and (old.role != person.role or is_number(person.key) or person.key == person.address):
                return old
        return None


def ids_among(known: Sequence[Respondent], new: Sequence[Respondent], name: str, role_name: str) -> list[str]:
    """Return the ids that a sheet's people have beside those already known. `name` is the sheet's."""
    earlier = _Known(known, new, role_name)
    by_key = earlier.by_key
    found = [earlier.find(person) for person in new]
    claims = {old.key: place for place, old in enumerate(found) if old}
    claims |= {old.key: place for place, old in enumerate(found) if old and old.key == new[place].key}
    taken = {*by_key, *(person.key for person in new)}
    ids, parted, renamed = [], [], []
    for place, (person, old) in enumerate(zip(new, found, strict=True)):
        if old and claims[old.key] == place:
            ids.append(person.id if old.key == person.key else old.id)
            if not could_be_one(old.name, person.name):
                renamed.append(f"{quoted(person)} for {quoted(old)}")
        elif person.key in by_key:
            spare = _spare_ids(person, role_name)
            free = next((x for x in spare if x not in taken), None)
            count = 1
            while free is None or free in taken:
                count += 1
                free = f"{spare[-1]} {count}"
            taken.add(free)
            ids.append(free)
            parted.append((by_key[person.key][0], person, free))
        else:
            ids.append(person.id)
    _notice_parted(name, parted)
    if renamed:
        more = f" and {len(renamed) - _MOST_NOTICES:,} more" if len(renamed) > _MOST_NOTICES else ""
        notice(
            f"{name}: going by id or address, it takes {', '.join(renamed[:_MOST_NOTICES])}{more}. "
            "If they are different people, undo, and give each an id or an address of their own."
        )
    return ids


def readdressed(
    missing: Sequence[Respondent], unknown: Mapping[int, Respondent], *, whole: bool
) -> dict[int, Respondent]:
    """Return, by place, the `unknown` rows that are `missing` people at another address, going by full names.

    Unless the sheet is a `whole` export, the row must also be the same response.
    """
    olds, news = defaultdict(list), defaultdict(list)
    for old in missing:
        olds[name_words(old.name or "")].append(old)
    for place, new in unknown.items() if missing else ():
        news[name_words(new.name or "")].append(place)
    found = {}
    for words, places in news.items():
        if words and len(places) == len(olds.get(words, ())) == 1:
            (old,), new = olds[words], unknown[places[0]]
            same_response = bool(old.sent or old.response) and _is_same_response(
                old._replace(role=new.role), new
            )
            has_own_ids = all(_has_own_id(x) for x in (old, new)) and old.key.casefold() != new.key.casefold()
            if not has_own_ids and (same_response or (whole and (len(words) > 1 or not new.address))):
                found[places[0]] = old
    return found


def _has_own_id(person: Respondent) -> bool:
    """Whether someone goes by something like a staff number."""
    return "@" not in person.key and person.id not in (person.name, person.response)


def _notice_parted(name: str, parted: Sequence[tuple[Respondent, Respondent, str]]) -> None:
    for old, person, free in parted[:_MOST_NOTICES]:
        notice(
            f"{name}: {quoted(person)} has the id {quoted(person.id)}, as {quoted(old)} does. They are two "
            f"people, and the new one's id is {quoted(free)}. If they are one, undo and correct the name."
        )
    if rest := [str(person) for _, person, _ in parted[_MOST_NOTICES:]]:
        notice(f"{name}: likewise {listing(rest, 3)}.")


def _spare_ids(person: Respondent, role_name: str) -> list[str]:
    """Return ids for someone whose own is taken, the best first."""
    last = sharing_id(person) if person.name else f"{role_name} {person.id}"
    return [person.address, last] if person.address else [last]


class RespondentSheet(NamedTuple):
    """A sheet's name, what its people are called, the column of their ids, and its people."""

    name: str
    role_name: str
    id_column: str | None
    people: Sequence[Respondent]


def ids_across(first: RespondentSheet, second: RespondentSheet) -> tuple[list[str], list[str]]:
    """Return the ids of two sheets, in which someone who is on both has one, and two people have two."""
    ours, theirs = first.people, second.people
    plain = all(column_key(sheet.id_column or "") == "id" for sheet in (first, second))
    # Ids that are all there is to go by may clash under such headings as mentor_id and mentee_id.
    headed = all(sheet.role_name.lower() in (sheet.id_column or "").lower() for sheet in (first, second))
    unsure = _unsure(ours, theirs)
    if _count_apart(ours, theirs, plain=plain) or (headed and any(is_number(old.key) for old in unsure)):
        ours, theirs = _renumbered(first), _renumbered(second)
        notice(
            f"{first.name} and {second.name} use the same numbers for different people, so people have "
            f"ids such as {quoted(theirs[0].id)} instead."
        )
    elif unsure:
        notice(
            f"{first.name} and {second.name} both have {listing(unsure, 5)}, and each is one person in "
            "two roles. If they are different people, add their addresses, or give them different ids."
        )
    return [person.id for person in ours], ids_among(ours, theirs, second.name, second.role_name)


def _unsure(ours: Sequence[Respondent], theirs: Sequence[Respondent]) -> list[Respondent]:
    """Return those on both sheets who have only a number or only a name to show it."""
    by_key = {person.key: person for person in ours}
    shared = [(by_key[new.key], new) for new in theirs if new.key in by_key]
    return [
        old
        for old, new in shared
        if not (old.address and new.address)
        and (new.id == new.name or (is_number(new.key) and not (old.name and new.name)))
    ]


def _count_apart(first: Sequence[Respondent], second: Sequence[Respondent], *, plain: bool) -> bool:
    """Whether two sheets have each numbered their own rows. `plain` says that both have a column `id`."""
    by_key = {person.key: person for person in first}
    shared = [(by_key[new.key], new) for new in second if new.key in by_key and is_number(new.key)]
    if any(are_strangers(old, new) for old, new in shared):
        return True
    if all((old.address and new.address) or (old.name and new.name) for old, new in shared):
        return False
    if any(person.key == person.response for pair in shared for person in pair):
        return True
    return all(_is_a_count(sheet, _SHORTEST_COUNT if plain else 1) for sheet in (first, second))


def _is_a_count(people: Sequence[Respondent], shortest: int) -> bool:
    """Whether ids start at 0 or 1, and skip few numbers."""
    numbers = [int(person.key) for person in people if is_number(person.key) and len(person.key) < 18]
    return (
        len(numbers) == len(people) >= shortest and min(numbers) <= 1 and max(numbers) <= 1.25 * len(numbers)
    )


def _renumbered(sheet: RespondentSheet) -> list[Respondent]:
    """Give other ids to a sheet whose own numbers cannot serve, as another sheet has used them for others."""
    counts = Counter(person.address for person in sheet.people)
    ids = [_spare_ids(x, sheet.role_name)[0 if counts[x.address] == 1 else -1] for x in sheet.people]
    keys = id_keys(pl.Series(ids, dtype=pl.String))
    return [x._replace(id=new, key=key) for x, new, key in zip(sheet.people, ids, keys, strict=True)]


def namesakes(ids: pl.Series, names: pl.Series) -> Iterator[str]:
    """Point out each name that stands under several ids."""
    people = pl.DataFrame({"id": ids, "key": id_keys(ids), "name": names, "plain": folded(names)})
    people = people.drop_nulls().unique("key", keep="first", maintain_order=True)
    groups = people.filter(pl.col("plain").is_duplicated()).group_by("plain", maintain_order=True)
    shared = groups.agg(pl.col("name").first(), "id")
    for _, name, theirs in shared.head(_MOST_NOTICES).iter_rows():
        yield (
            f"{quoted(name)} has signed up as {listing(theirs, 5)}, who count as different people and may be "
            "paired. If they are one person, take the others out."
        )
    if len(shared) > _MOST_NOTICES:
        yield f"{len(shared) - _MOST_NOTICES:,} more names belong to several people."
