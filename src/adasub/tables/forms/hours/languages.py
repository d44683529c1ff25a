"""The commonest words about days and hours in German, French, Spanish, Italian and Dutch, put into English.

Any other word stays as it is, so its answer is not read, and no time is suggested that it may rule out.
"""

import re

_WORDS = {
    "monday": "montags?|lundis?|lunes|luned[iì]|maandag",
    "tuesday": "dienstags?|mardis?|martes|marted[iì]|dinsdag",
    "wednesday": "mittwochs?|mercredis?|mi[eé]rcoles|mercoled[iì]|woensdag",
    "thursday": "donnerstags?|jeudis?|jueves|gioved[iì]|donderdag",
    "friday": "freitags?|vendredis?|viernes|venerd[iì]|vrijdag",
    "saturday": "samstags?|samedis?|s[aá]bados?|sabato|zaterdag",
    "sunday": "sonntags?|dimanches?|domingos?|domenica|zondag",
    "morning": "vormittags?|morgens|matins?|por la mañana|mattina|ochtend",
    "afternoon": "nachmittags?|après-midi|por la tarde|pomeriggio|middag",
    "evening": "abends?|soirs?|por la noche|sera|avond",
    "january": "januar|janvier|enero|gennaio|januari",
    "february": "februar|février|febrero|febbraio|februari",
    "march": "märz|mars|marzo|maart",
    "april": "avril|abril|aprile",
    "may": "mai|mayo|maggio|mei",
    "june": "juni|juin|junio|giugno",
    "july": "juli|juillet|julio|luglio",
    "august": "août|agosto|augustus",
    "september": "septembre|septiembre|settembre",
    "october": "oktober|octobre|octubre|ottobre",
    "november": "novembre|noviembre",
    "december": "dezember|décembre|diciembre|dicembre",
    "days": "tagen?|jours|días|giorni|dagen",
    "available": "verfügbar|disponibles?|disponibil[ei]|beschikbaar|(?:hast du|haben sie) zeit|kun je",
    "unavailable": "indisponibles?|keine zeit",
    "if necessary": "si nécessaire|wenn nötig|si es necesario|se necessario|indien nodig",
    "not": "nicht|pas|niet|non(?= disponi)",
    "except": "außer|sauf|excepto|tranne|behalve",
    "and": "und",
    "until": "bis",
    "o'clock": "uhr",
}
_ANY = re.compile(rf"\b(?:{'|'.join(f'({words})' for words in _WORDS.values())})\b")
_ENGLISH = list(_WORDS)


def in_english(text: str) -> str:
    """Translate the known words of lower-case text.

    >>> in_english("montags und jeudi matin")
    'monday and thursday morning'
    """
    return _ANY.sub(lambda word: _ENGLISH[(word.lastindex or 1) - 1], text)
