"""Which of two roles people take, as they put it themselves."""

import re
from collections.abc import Collection, Sequence

from adasub.tables.cells import TICKS, yes_or_no
from adasub.tables.forms.headings import question_and_option
from adasub.tables.reading.meaning import Embed, concept, nearest, plain_words
from adasub.tables.table import Table

MENTORING = "mentor", "mentee"

_MOST_ANSWERS = 40
_SAMPLE = 2_000
_BOTH = concept("both|either|beide[sn]?|deux|amb[oa]s|entrambi|allebei")
_AROUND_A_ROLE = concept(
    "i|id|im|am|want|would|like|to|be|become|an?|as|the|and|or|only|just|role|of|them|als|und|les|et|y",
    "werden|sein|etre|devenir|ser",
)
_OTHER_NAMES = {
    "mentor": concept("mentor(s|in|innen|a|es)?|coach|advis[eo]r|tutor|buddy|big|parrain|marraine|pat(e|in)"),
    "mentee": concept(
        "mentees?|protegee?|coachee|advisee|tutee|filleule?|mentor(ee|ad[oa]|and[oa])",
        "little|newcomer|new (starter|joiner|hire)",
    ),
}
_SEEKING = (
    r"(?:look(?:ing)? for|(?:seek|find|need|request|want)(?:s|ing)?|search(?:ing)? for|like|love|get(?:ting)?"
    r"|hav(?:e|ing)|after|hoping for|use|with|tak(?:e|ing) on|support|guide|help|suche|cherche|busco|zoek)"
    r"(?: (?:an?|my|some|one|two|own|new|good|senior|experienced|\d|me|einen?|une?|een)){0,4}"
)
_GIVES = concept(
    "to mentor|(can|could|will|ill|id) mentor|mentor(ing)? (someone|somebody|others|people|an?)",
    "offer*|volunteer*|give|giving|provid*|shar(e|ing)|pass on|help (out|others|someone|somebody|an?)",
    "(guide|support|coach|advise|teach) (others|someone|somebody|an?)",
)
_RECEIVES = concept(
    "(be|being|get|getting) (mentored|coached|guided|supported)|(mentor|guide|help|coach|advise) me|learn*",
    "someone (more )?(senior|experienced)",
    rf"({_SEEKING}|receiv*) (mentoring|mentorship|guidance|advice|support|help|coaching)",
)
_NEGATED = re.compile(r"\b(not|dont|cant|cannot|no longer|never|neither)\b.*?(?=\bbut\b|$)")
_ABOUT_ROLES = concept(
    "role|rolle|rol|as|(sign|join|appl|regist|participat)*|tak(e|ing) part|here|brings?|describes?|side",
    "i am|im|are you|involved|type|which|like to|want to",
)
_ABOUT_THE_PAST = concept("before|previous*|past|ever|last|have you|already|currently|experience|were you")
_EXAMPLES = {
    "mentor": ("I want to mentor someone", "I can pass on my experience to a junior colleague"),
    "mentee": ("I am looking for a mentor", "I would like guidance from someone more experienced"),
    "neither": ("I am not sure yet", "I only want to hear the news", "Sales and marketing"),
}


def roles_in(answer: str, roles: Sequence[str], heading: str = "") -> set[int]:
    """Return the roles that an answer takes. A `heading` may turn it round, or be what a yes is about.

    >>> roles = ["mentor", "mentee"]
    >>> roles_in("I'd like to be a mentee (6 months)", roles), roles_in("I'm looking for a mentor", roles)
    ({1}, {1})
    >>> roles_in("A mentor", roles, "I am looking for"), roles_in("Yes", roles, "Can you be a mentor?")
    ({1}, {0})
    """
    named = _named(answer, roles)
    if named and re.search(rf"\b{_SEEKING}$", plain_words(heading)):
        return {1 - role for role in named}
    if named:
        return named
    if heading and (answer.lower() in TICKS or yes_or_no(answer)):
        return roles_asked(heading, roles)
    return _in_own_words(answer, roles)


def roles_asked(heading: str, roles: Sequence[str]) -> set[int]:
    """Return the role that a yes under a heading takes, if there is just one."""
    question, option = question_and_option(heading)
    found = roles_in(option, roles, question) if option else _named(heading, roles)
    if not found and any(name.search(plain_words(heading)) for name in _names(roles)):
        found = _in_own_words(heading, roles)
    return found if len(found) == 1 and not _ABOUT_THE_PAST.search(plain_words(heading)) else set()


def role_by_meaning(answer: str, roles: Sequence[str], embed: Embed | None) -> str | None:
    """Return the role that a sentence model takes an answer for."""
    found = nearest(answer, _EXAMPLES, embed) if set(roles) == set(MENTORING) else None
    return found if found in roles else None


def role_columns(table: Table, roles: Sequence[str], but: Collection[str] = ()) -> list[str]:
    """Return the column whose answers are roles, or else the columns that each ask about one role."""
    worded, ticked = {}, []
    for cells in table.frame:
        column = cells.name
        if column in but or cells.dtype.is_nested():
            continue
        given = table.text(column).head(_SAMPLE).drop_nulls()
        answers = given.unique()
        if not 0 < len(answers) <= _MOST_ANSWERS or _ABOUT_THE_PAST.search(plain_words(column)):
            continue
        if all(answer.lower() in TICKS or yes_or_no(answer) is not None for answer in answers):
            ticked += [column] if roles_asked(column, roles) else []
            continue
        meant = {answer: roles_in(answer, roles) for answer in answers}
        share = given.is_in([answer for answer in meant if meant[answer]]).sum() / len(given)
        plain = any(len(_named(answer, roles)) == 1 for answer in answers)
        has_both = set().union(*meant.values()) == {0, 1}
        says_role = any(name.search(plain_words(x)) for name in _names(roles) for x in answers)
        is_asked = bool(_ABOUT_ROLES.search(plain_words(column)))
        if share > 0.5 and (plain or (has_both and (says_role or is_asked)) or (says_role and is_asked)):
            worded[column] = plain, share
    return [max(worded, key=worded.__getitem__)] if worded else ticked


def role_column(table: Table, roles: Sequence[str]) -> str | None:
    """Return the one column whose answers give both roles as they stand, whatever its heading."""
    for column in role_columns(table, roles)[:1]:
        answers = table.text(column).drop_nulls().unique().head(_MOST_ANSWERS)
        meant = [roles_in(answer, roles) for answer in answers]
        as_they_stand = meant == [roles_in(answer, roles, column) for answer in answers]
        if as_they_stand and set().union(*meant) == {0, 1}:
            return column
    return None


def role_of_sheet(table: Table, roles: Sequence[str]) -> int | None:
    """Return the role that a file's name gives all its people, or that its headings speak to."""
    name = plain_words(re.split(r"[/\\]", table.name)[-1])
    named = {role for role, pattern in enumerate(_names(roles)) if pattern.search(name)}
    headings = [plain_words(column) for column in table.columns]
    spoken_to = {
        1 - role
        for role, pattern in enumerate(_names(roles))
        if any(re.search(rf"\b(your|(in|from|of) an?) {pattern.pattern}", words) for words in headings)
    }
    return next((min(found) for found in (named, spoken_to) if len(found) == 1), None)


def _names(roles: Sequence[str]) -> list[re.Pattern[str]]:
    own = (plain_words(role) for role in roles)
    return [_OTHER_NAMES.get(role) or re.compile(rf"\b{re.escape(role)}(?:s|in)?\b") for role in own]


def _named(answer: str, roles: Sequence[str]) -> set[int]:
    """Return the roles of an answer that does no more than name them."""
    words = plain_words(re.split(r"(?<=\w)\s*(?:\(|:|\s[-\u2013]\s)", answer[:200])[0])
    found, names = set(), _names(roles)
    for role in sorted((0, 1), key=lambda role: -len(roles[role])):
        words, count = names[role].subn("", words)
        found |= {role} if count else set()
    rest = _AROUND_A_ROLE.sub("", words)
    if _BOTH.sub("", rest).strip() or (len(found) == 1 and re.search(rf"\b{_SEEKING} +$", words)):
        return set()
    return {0, 1} if rest.strip() else found


def _in_own_words(answer: str, roles: Sequence[str]) -> set[int]:
    """To seek someone in one role is to take the other."""
    words = " ".join(_NEGATED.sub("", plain_words(clause)) for clause in re.split(r"[,;.]", answer[:300]))
    if _BOTH.match(words) or (_BOTH.search(words) and len(words.split()) <= 6):
        return {0, 1}
    found, names = set(), _names(roles)
    if set(map(plain_words, roles)) == set(MENTORING):
        mentor = [plain_words(role) for role in roles].index("mentor")
        words, receives = _RECEIVES.subn("", words)
        words, gives = _GIVES.subn("", words)
        found |= {role for role, said in ((mentor, gives), (1 - mentor, receives)) if said}
    for role in (0, 1):
        words, count = re.subn(
            rf"\b{_SEEKING} {names[role].pattern}|{names[role].pattern} (finden|suchen)", "", words
        )
        found |= {1 - role} if count else set()
    stated = (
        rf"\b(be|being|become|becoming|as|am|im|are you|als|comme|como|ser|etre)( an?)? {x.pattern}"
        for x in names
    )
    return found | {role for role, pattern in enumerate(stated) if re.search(pattern, words)}
