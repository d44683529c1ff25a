"""What the text in cells means: ids, numbers, yes and no, and several values in one cell."""

import re
from collections.abc import Iterable

import polars as pl

_EMAIL = r"^[^@\s]+@[^@\s]+$"
_INVISIBLE = "[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
_GROUPED = r"^[+-]?[1-9]\d{0,2}%s\d{3}$"
_SPACED = r"^[+-]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?$"

ADDRESS = r"[^\s,;<>()@]+@[^\s,;<>()@]*\w"
"""An e-mail address within other text."""
NO_ANSWER = ("na", "n/a", "nan", "null", "-", "\u2013", "\u2014")
"""What people and programs write for a blank where a number, or a yes or no, is asked for."""
YES = (
    *("yes", "y", "true", "t", "1", "1.0", "1,0", "1.00", "checked", "✓", "✔", "✅"),
    *("ja", "oui", "sí", "si", "sì", "sim", "wahr", "vrai", "verdadero"),
    *("tak", "ano", "da", "да", "так", "evet", "kyllä", "igen", "はい", "是", "예", "نعم", "כן"),
    *("yeah", "yep", "sure", "vero", "waar"),
)
NO = (
    *("no", "n", "false", "f", "0", "0.0", "0,0", "0.00", "unchecked", "✗", "✘", "❌"),
    *("nein", "non", "nee", "não", "falsch", "faux", "falso"),
    *(
        "nie",
        "nej",
        "nei",
        "ne",
        "nu",
        "nem",
        "ei",
        "nao",
        "нет",
        "ні",
        "όχι",
        "いいえ",
        "否",
        "아니요",
    ),
    *("لا", "לא", "nope", "onwaar"),
)
TICKS = (*YES, "x", "selected", "on", "available")
"""What marks an option as chosen, in a column of its own."""


def yes_or_no(answer: str) -> bool | None:
    """Return what an answer such as "Yes, please" says, or None if it is not plain."""
    word = re.split(r"[,!]| [-\u2013(]| (?:please|thanks|thank you|i|bitte|danke|merci)\b", answer.lower())[0]
    word = word if word[:1].isalpha() else answer.lower()
    word = word.rstrip(".!\ufe0f ")
    return True if word in YES else False if word in NO else None


def tidied(cells: pl.Series) -> pl.Series:
    """Trim text, compose its accents, drop invisible marks, and turn what is left empty into null."""
    if cells.str.len_bytes().sum() != cells.str.len_chars().sum():
        cells = cells.str.normalize("NFC").str.replace_all(_INVISIBLE, "")
        cells = cells.str.replace_all("[\u00a0\u202f]", " ")
    cells = cells.str.strip_chars()
    empty = cells == ""
    return cells.set(empty.fill_null(False), None) if empty.any() else cells


def as_text(cells: pl.Series) -> pl.Series:
    """Return a column of any type as text. A whole number has no decimal point; a list is joined by `;`."""
    if isinstance(cells.dtype, pl.List | pl.Array):
        return cells.cast(pl.List(pl.String)).list.join("; ")
    text = cells.cast(pl.String)
    return text.str.strip_suffix(".0") if cells.dtype.is_float() else text


def folded(text: pl.Series) -> pl.Series:
    """Return answers in the form in which they are compared: lower case, with single spaces."""
    return text.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace_all("\u2019", "'", literal=True)


def is_email(ids: pl.Series) -> pl.Series:
    """Whether each id is an e-mail address."""
    return ids.str.contains(_EMAIL).fill_null(False)


def id_keys(ids: pl.Series) -> pl.Series:
    """Return ids in the form in which they are compared: e-mail addresses in lower case, others as they are.

    A curly apostrophe, which phones type unasked, counts as a straight one.

    >>> id_keys(pl.Series(["Ann@Example.org", "Ann", " 007"])).to_list()
    ['ann@example.org', 'Ann', '007']
    """
    ids = tidied(ids.cast(pl.String)).str.replace_all("\u2019", "'", literal=True)
    if not ids.str.contains("@", literal=True).any():
        return ids
    return ids.str.to_lowercase().zip_with(is_email(ids), ids)


def positions(values: pl.Series, among: pl.Series) -> pl.Series:
    """Return the place of each text in a column of distinct texts, as Int32, or -1."""
    if among.is_empty():
        return pl.repeat(-1, len(values), dtype=pl.Int32, eager=True)
    return values.cast(pl.Enum(among), strict=False).to_physical().cast(pl.Int32).fill_null(-1)


def as_numbers(text: pl.Series, largest: float, *, percent: bool = False) -> tuple[pl.Series, pl.Series]:
    """Return the numbers in text (null where there is none), and which of them could mean two things.

    `1,234` is a decimal if a thousand would be over `largest`, or if the column has other decimal
    commas. In such a column it is `1.234` that is in doubt.

    >>> as_numbers(pl.Series(["0,25", "50 %", "1e-1", "8 200,5", "8 2"]), 1, percent=True)[0].to_list()
    [0.25, 0.5, 0.1, 8200.5, None]
    """
    numbers = text.cast(pl.Float64, strict=False)
    doubtful = pl.repeat(False, len(text), eager=True)
    if numbers.null_count() == text.null_count():
        return numbers, doubtful
    text = text.str.normalize("NFKC").str.replace("\u2212", "-", literal=True).str.strip_prefix("'")
    text = text.str.replace_all(" ", "", literal=True).zip_with(text.str.contains(_SPACED), text)
    if percent:  # as an exponent, so that 57.153% is exactly the float that 0.57153 is
        text = text.str.replace(r"\s*%$", "e-2")
    numbers = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    if largest >= 1000:
        grouped = text.str.contains(_GROUPED % ",")
        decimal_commas = (text.str.contains(",", literal=True) & ~grouped & numbers.is_not_null()).any()
        doubtful = (text.str.contains(_GROUPED % r"\.") if decimal_commas else grouped).fill_null(False)
    return numbers, doubtful


def as_lists(text: pl.Series) -> pl.Series:
    """Split multi-select cells at semicolons, commas and line breaks. A blank gives an empty list.

    A comma inside brackets does not split, nor does any comma in a cell that ends with a semicolon,
    which is how Microsoft Forms writes its choices.

    >>> as_lists(pl.Series(["art; sport (golf, darts),film", "Yes, often;", None])).to_list()
    [['art', 'sport (golf, darts)', 'film'], ['Yes, often'], []]
    """
    cell, part = pl.first().fill_null(""), pl.element().str.strip_chars()
    parts = (
        pl.when(cell.str.ends_with(";"))
        .then(cell.str.extract_all(r"[^;\n]+"))
        .otherwise(cell.str.extract_all(r"(?:\([^()]*\)|[^,;\n])+"))
    )
    return text.to_frame().select(parts.list.eval(part.filter(part != ""))).to_series()


def comparable(answers: pl.Series) -> pl.Series:
    """Return answers as rules compare them: without case, width, extra spaces, or a closing "." or ".0"."""
    plain = folded(answers.str.normalize("NFKC")).str.replace(r"([^.\s])\.$", "$1")
    return plain.str.replace(r"^(\d+)\.0$", "$1")


def comparable_words(words: Iterable[str]) -> tuple[str, ...]:
    """Do the same to some words."""
    return tuple(comparable(tidied(pl.Series(list(words), dtype=pl.String))).fill_null(""))


def is_among(text: pl.Series, answers: Iterable[str]) -> pl.Series:
    """Whether each cell is one of some answers. "Yes" stands for any plain yes, and "No" likewise."""
    words = comparable(text)
    listed = set(comparable_words(answers))
    plain = {yes_or_no(word) for word in listed & {"yes", "no", "true", "false"}}
    alike = [word for word in words.drop_nulls().unique() if word in listed or yes_or_no(word) in plain]
    return words.is_in(alike).fill_null(False)
