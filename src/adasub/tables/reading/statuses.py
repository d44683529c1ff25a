"""Columns that say whether a person is taking part at all."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

import polars as pl

from adasub.tables.cells import TICKS, as_text, yes_or_no
from adasub.tables.forms.headings import spread_questions
from adasub.tables.reading.meaning import concept, plain_words

Attendance = Literal["in", "unsure", "declined", "gone"]
"""Someone is "gone" if their account is closed, or is no person's."""

_MOST_ANSWERS = 30
_GONE = concept(
    "(de|in)activ(e|ated)|disabled|suspended|terminated|deleted|archived|offboarded|leaver|resigned",
    "locked",
    "(has )?left( the)?( company| firm| organi[sz]ation| business)?$|left (in |on )?\\d+",
    "former(?! (student|pupil))|ex employee",
    "(slack)?bots?|robot|app( user)?|integration|(service|system|shared) (account|mailbox)",
    "deaktiviert|inaktiv|ausgeschieden|desactiv*|inacti[fv]*|uit dienst",
)
_DECLINED = concept(
    "declin*|cancell?*|refund*|transferred|reject*|withdr[ae]w*|dropped( out)?|(pulled|opted|opt|me) out",
    "wait ?list*|waiting list|invited|pending approval|unavailable|regrets?|apologies|unsubscribed|removed",
    "void(ed)?|expired|invalid|failed|chargeback|abandoned|no show",
    "(on|parental|maternity|paternity|sick|garden|long term) leave",
    "sabbatical|paused?|skip*",
    "(sit|sitting) (this|out)",
    "(not|no longer|cant|cannot|can not|wont|unable to)( currently| be| able to| to){0,3} "
    "(attend*|going|go|com(e|ing)|make|tak(e|ing)|join*|participat*)",
    "(not|no longer)( currently)? (available|approved|interested|active|this|now|for me)|at capacity",
    "do not (agree|consent)",
    "survey preview|spam|absage|abgesagt|abgemeldet|storniert|warteliste|abgelehnt|annule*|refuse*|desist*",
    "liste dattente|cancelad*|rechazad*|baja|annullat*|afgemeld|geannuleerd",
)
_UNSURE = concept(
    "maybe|perhaps|tentative*|pending|unsure|not sure|undecided|tbc|tbd|no (response|reply)|awaiting|unpaid",
    "not (yet )?(responded|paid|confirmed)|unconfirmed|incomplete|partial|full|busy",
    "retired|vielleicht|peut etre|quizas",
)
_IN = concept(
    "active|approved|accepted|confirmed|attending|going|coming|registered|checked in|paid|complete*|valid",
    "members?|admin|owner|guest|users?|employee|human|person|regular|available|enrolled|signed up|enabled",
    "contractor|intern|staff|speaker|host|organi[sz]er|volunteer|free|placed|submitted|new|matched|live",
    "zusage|zugesagt|angemeldet|bestatigt|aktiv|confirm*|inscrit*|actif|activ[oa]|aangemeld",
)
_STATUS = concept("status|state|rsvp|attendance|(account|user|member) type|statut|estado|stato|anmeldestatus")
_TAKING_PART = concept(
    "attend*|com(e|ing)|going(?! to)|include*|make it|tak(e|ing) part|participa*|join*",
    "sign(ing)? up|opt(ed)? in",
    "count (you|me) in",
    "still (interested|want|in|keen|available)|active|enabled|approved|finished|consent|agree|accepting",
    "be (matched|paired|included)|^available$|available (to mentor|this|for (this|match*|mentor*))",
    "(are you|youre|im) (still )?in( for|$| this)",
    "teiln*|nimmst|dabei|kommst|aktiv|verfugbar|asist*|present|viendr*|deelname",
)
_LEAVING = concept(
    "is (an? )?(bot|app)|^bot$|deactivated|deleted|disabled$|suspended|inactive|cancell?ed|withdrawn",
    "declined|opt(ed)? out|dropped out|on leave|paused|skip|sit (this \\w+ )?out",
    "^(has )?left( company)?$|^leaver$",
    "(leaving|termination|exit) date|date left",
)
_SIDE_TOPIC = concept(
    "marital|relationship|visa|immigration|citizen*|student|veteran|disabilit*|smok*|billing|2fa|sso|dinner",
    "lunch|drinks|party|photo*|film*|record*|newsletter|mailing|marketing|updates|car|parking|online|remote*",
    "in person|workshop|training|kick ?off|launch|briefing|induction|before|previous*|last|ever|have you",
    "alone|friend|guest|plus|physically|sport*|survey|date joined|joined|join date",
    "how|why|which",
    "(mon|tues|wednes|thurs|fri|satur|sun)days|mornings?|afternoons?|evenings|weekends?",
)
_OF_THE_PROGRAMME = concept(  # what a heading that asks about taking part has besides
    "i|im|id|you|youre|your|we|us|our|my|me|a|an|the|this|that|these|next|coming|to|in|on|at|for|of|and|with|as",
    "is|are|am|be|being|do|does|will|would|can|could|like|want*|wish|able|happy|willing|plan*|still|please",
    "confirm|yes|no|y|n|currently|now|today|tonight|again|up|part|it|has|have|new|there|along|if|tick|\\d*",
    "round|month|week|year|term|semester|cohort|cycle|time|spring|summer|autumn|fall|winter|evening|night",
    "program*|scheme|event|meetup|session|chats?|coffee|lottery|roulette|mentor*|mentees?|match*|pair*|pool",
    "network*|speed|dating|account|user|employee|member|guest|registration|du|sie|teil|noch|am|an|vous|tu",
)
_CONSENT = re.compile(
    r"\b(consent|agree)\b.*\b(data|details|information|privacy|conduct|terms|match|partner)"
)
_CONDITION = concept("paid|payment|deposit|fee|verified|vetted|eligible|confirmed|bezahlt|paye|pagado")
_NOTES = concept("notes?|comments?|remarks?|bemerkung*|notiz*")
_NOTED_OUT = re.compile(
    r"(has )?(withdr[ae]wn?|dropped out|pulled out|cancell?ed|declined|left the \w+)\b(?! my)"
)
_A_DAY = re.compile(r"(?i)^\W*(mon|tue|wed|thu|fri|sat|sun)(s|\w*day)?\b|\d:\d\d")


class StatusColumn(NamedTuple):
    """A column, its answers that mean taking part, those that may not, and how many gave the latter."""

    column: str
    coming: list[str]
    out: list[str]
    people: int


def attendance(heading: str, answer: str) -> Attendance:
    """Return what an answer in a column of statuses says.

    >>> [attendance("RSVP", x) for x in ("Going", "Maybe", "Sorry, can't make it", "Deactivated")]
    ['in', 'unsure', 'declined', 'gone']
    >>> attendance("is_bot", "TRUE"), attendance("Will you take part?", "No")
    ('gone', 'declined')
    """
    asked, words, said = plain_words(heading), plain_words(answer), yes_or_no(answer)
    if _NOTES.search(asked):
        return "declined" if _NOTED_OUT.match(words) else "in"
    if _LEAVING.search(asked):
        is_marked = said if said is not None else answer.lower() in TICKS or bool(re.search(r"\d", answer))
        if is_marked:
            return "gone" if _GONE.search(asked) else "declined"
        if said is False:
            return "in"
    if said is not None:
        return "in" if said else "declined"
    if _GONE.search(words):
        return "gone"
    if _DECLINED.search(words):
        return "declined"
    if _UNSURE.fullmatch(words) or (_UNSURE.match(words) and not words.startswith("full")):
        return "unsure"
    return "declined" if re.match(r"(no|sorry|unfortunately|sadly|leider|nein)\b", words) else "in"


def status_columns(answers: pl.DataFrame) -> list[str]:
    """Return the columns that say who takes part, by their heading or else by all their answers."""
    in_grids = {column for columns in spread_questions(answers.columns).values() for column in columns}
    flat = (cells for cells in answers if not cells.dtype.is_nested() and cells.name not in in_grids)
    return [cells.name for cells in flat if _is_status(cells)]


def _is_status(cells: pl.Series) -> bool:
    asked = plain_words(cells.name)
    if _SIDE_TOPIC.search(asked) or _A_DAY.match(cells.name):
        return False
    is_open = _NOTES.search(asked) or _LEAVING.search(asked)
    if not is_open and cells.head(1_000).n_unique() > _MOST_ANSWERS:
        return False
    given = as_text(cells).drop_nulls().unique().to_list()
    if _NOTES.search(asked):
        return any(_NOTED_OUT.match(answer.lower()) for answer in given)
    if _LEAVING.search(asked):
        return True
    worded = [answer for answer in given if yes_or_no(answer) is None]
    out = [answer for answer in worded if attendance(cells.name, answer) != "in"]
    known = [answer for answer in worded if answer in out or _IN.match(plain_words(answer))]
    if _STATUS.search(asked) or _asks_about_taking_part(cells.name):
        return 2 * (len(given) - len(worded) + len(known)) >= len(given) > 0
    is_short = all(len(answer.split()) <= 3 for answer in given)
    has_both = len(known) > len(out) > 0
    is_strong = any(attendance(cells.name, answer) != "unsure" for answer in out)
    return is_short and has_both and is_strong and 3 * len(known) >= 2 * len(worded)


def _asks_about_taking_part(heading: str) -> bool:
    """Whether it asks that and nothing narrower. A word with a capital is taken for the event's name."""
    asked = plain_words(heading)
    unnamed = re.sub(r"(?<!our)(?<=\w) \b[A-Z]\w+", " ", re.split(r"(?<=\w)\s*[(?]", heading)[0])
    rest = _OF_THE_PROGRAMME.sub("", _TAKING_PART.sub("", plain_words(unnamed)))
    return bool(_CONSENT.search(asked) or (_TAKING_PART.search(asked) and not rest.strip()))


def rare_statuses(cells: pl.Series) -> list[str]:
    """Return the answers that only a few gave, and that say nothing known."""
    asked, given = plain_words(cells.name), as_text(cells).drop_nulls()
    if _NOTES.search(asked) or _LEAVING.search(asked) or given.n_unique() > _MOST_ANSWERS:
        return []
    return [
        answer
        for answer in given.unique(maintain_order=True)
        if attendance(cells.name, answer) == "in"
        and not (
            yes_or_no(answer) or _IN.search(plain_words(answer)) or _TAKING_PART.search(plain_words(answer))
        )
        and not re.match(r"(?i)(i'?m )?in\b|ok|sure|absolutely|definitely|of course", answer)
        and 3 * (given == answer).sum() <= len(given)
    ]


def may_be_status(cells: pl.Series) -> bool:
    """Whether a column is a yes or no that some organisers would make a condition, such as having paid."""
    said = {yes_or_no(answer) for answer in as_text(cells).drop_nulls().unique().head(_MOST_ANSWERS)}
    asked = plain_words(cells.name)
    if _SIDE_TOPIC.search(asked) or _A_DAY.match(cells.name):
        return False
    return bool(_CONDITION.search(asked) or _TAKING_PART.search(asked)) and {True, False} <= said


def statuses(answers: pl.DataFrame) -> Iterator[StatusColumn]:
    """Yield the columns in which some people seem to say that they are not taking part."""
    for column in status_columns(answers):
        cells = as_text(answers[column])
        given = cells.drop_nulls().unique(maintain_order=True).to_list()
        if out := [answer for answer in given if attendance(column, answer) != "in"]:
            coming = [answer for answer in given if answer not in out]
            yield StatusColumn(column, coming, out, int(cells.is_in(out).sum()))
