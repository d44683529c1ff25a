"""Time zones, as clocks and as hours ahead of UTC. In hours, a place counts by its standard time."""

import re
import unicodedata
from collections import defaultdict
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

from adasub.tables.cells import folded

_OFFSET = re.compile(r"(?:utc|gmt|^\(?) ?([-+\u2212\u2013±]) ?(\d\d?)(?::?([0-5]\d)|[.,](\d\d?))?(?!\d)")
_NAMED = {
    -10: "hst|hawaii",
    -9: "akst|akdt|alaska",
    -8: "pt|pst|pdt|pacific",
    -7: "mt|mst|mdt|mountain",
    -6: "ct|cst|cdt|central",
    -5: "et|est|edt|eastern",
    -3: "brt",
    0: "utc|gmt|wet|bst|uk|greenwich mean|british summer|western european",
    1: "cet|cest|mez|mesz|wat|central european",
    2: "eet|eest|sast|eastern european",
    3: "msk|eat",
    5.5: "india|indian",
    8: "sgt|hkt|awst|china",
    9: "jst|kst|japan|korea",
    9.5: "acst|australian central",
    10: "aest|aedt|australian eastern",
    12: "nzst|nzdt|new zealand",
}
_HOURS = {name: float(hours) for hours, names in _NAMED.items() for name in names.split("|")}
_REGIONS = {
    -9.0: "America/Anchorage",
    -8.0: "America/Los_Angeles",
    -7.0: "America/Denver",
    -6.0: "America/Chicago",
    -5.0: "America/New_York",
    0.0: "Europe/London",
    1.0: "Europe/Paris",
    2.0: "Europe/Athens",
    9.5: "Australia/Adelaide",
    10.0: "Australia/Sydney",
    12.0: "Pacific/Auckland",
}
_AMBIGUOUS = {
    "ist": ("Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"),
    "cst": ("America/Chicago", "Asia/Shanghai"),
    "ast": ("America/Halifax", "America/Puerto_Rico", "Asia/Riyadh"),
    "sst": ("Asia/Singapore", "Pacific/Pago_Pago"),
    "amt": ("America/Manaus", "Asia/Yerevan"),
    "georgia": ("America/New_York", "Asia/Tbilisi"),
    "washington": ("America/New_York", "America/Los_Angeles"),
    "san jose": ("America/Los_Angeles", "America/Costa_Rica"),
    "portland": ("America/Los_Angeles", "America/New_York"),
}
_OTHER_NAMES = {  # what the zones' own names, their countries and `_REGIONS` do not give
    "UTC": "utc|z|zulu|coordinated universal",
    "Pacific/Honolulu": "hst|hawaii",
    "America/Los_Angeles": "san francisco|seattle|san diego|california|oregon|bay area|west coast",
    "America/Phoenix": "arizona",
    "America/Denver": "colorado|salt lake city|calgary",
    "America/Chicago": "dallas|houston|austin|minneapolis|texas|illinois",
    "America/New_York": "nyc|new york city|boston|washington dc|atlanta|miami|philadelphia|ottawa|east coast",
    "America/Halifax": "adt|atlantic",
    "America/St_Johns": "nst|ndt|newfoundland",
    "America/Sao_Paulo": "brt|brasilia|rio de janeiro",
    "America/Argentina/Buenos_Aires": "art",
    "Europe/London": "united kingdom|england|scotland|wales|edinburgh|glasgow|manchester|british",
    "Europe/Lisbon": "wet|west|western european|porto",
    "Europe/Dublin": "irish",
    "Europe/Paris": "central europe|barcelona|milan|geneva|lyon",
    "Europe/Berlin": "munich|hamburg|frankfurt|cologne",
    "Europe/Moscow": "msk|st petersburg",
    "Europe/Istanbul": "trt|ankara",
    "Africa/Lagos": "wat|west africa|abuja",
    "Africa/Maputo": "cat|central africa",
    "Africa/Johannesburg": "sast|cape town|pretoria",
    "Africa/Nairobi": "eat|east africa",
    "Asia/Jerusalem": "idt",
    "Asia/Dubai": "gst|gulf|uae|abu dhabi",
    "Asia/Karachi": "pkt|lahore|islamabad",
    "Asia/Kolkata": "india|indian|mumbai|delhi|new delhi|bangalore|bengaluru|chennai|hyderabad|pune",
    "Asia/Kathmandu": "npt",
    "Asia/Bangkok": "ict|indochina|hanoi",
    "Asia/Jakarta": "wib",
    "Asia/Shanghai": "china|beijing|shenzhen",
    "Asia/Singapore": "sgt",
    "Asia/Kuala_Lumpur": "myt",
    "Asia/Hong_Kong": "hkt",
    "Asia/Manila": "pht|philippine",
    "Asia/Tokyo": "jst|japan|osaka",
    "Asia/Seoul": "kst|korea|south korea",
    "Australia/Perth": "awst|australian western",
    "Australia/Adelaide": "acdt",
    "Australia/Sydney": "aet",
    "Pacific/Auckland": "nzt|wellington",
}
_CALLED = {name: zone for zone, names in _OTHER_NAMES.items() for name in names.split("|")}
_HALF_HOURS = ("Asia/Kolkata", "Asia/Kathmandu", "Australia/Darwin", "America/St_Johns")
_ASIDES = (
    "us & canada",
    "",
    "time",
    "zone",
    "timezone",
    "standard",
    "daylight",
    "summer",
    "i'm",
    "in",
    "on",
    "the",
    "based",
)
_ABBREVIATIONS = "|".join(
    name for name in (*_HOURS, *_AMBIGUOUS, *_CALLED) if re.fullmatch(".{1,3}[tkz]", name)
)
_IN_TEXT = re.compile(
    r"(?<![a-z])(?:(?:utc|gmt) ?[-+] ?\d\d?(?::?[0-5]\d)?|(?:[a-z]+ ){1,3}time(?! ?zone)"
    rf"|(?:africa|america|asia|australia|europe|pacific)/[a-z_/]+|utc|eastern|central|pacific|{_ABBREVIATIONS})\b"
)
_NOT_AMERICA = re.compile("europ|austral|africa|asia|china")
_HEADING = re.compile(r"(?i)time.?zone|\butc\b|\bgmt\b|\btz\b|zeitzone|fuseau|zona horaria|fuso|tijdzone")


def heads_zones(heading: str) -> bool:
    return bool(_HEADING.search(heading))


def holds_zones(text: pl.Series) -> bool:
    """Whether a column is of time zones, by its heading or by its answers."""
    if heads_zones(text.name):
        return True
    words = folded(text.drop_nulls().unique())
    return any(hours_ahead(word) is not None for word in words.filter(words.str.contains("[a-z]")).head(50))


def plainly_zones(text: pl.Series) -> bool:
    """Whether a column can only be of time zones. A place alone, as "London" or "General", may mean more."""
    if heads_zones(text.name):
        return True
    words = folded(text.drop_nulls().unique(maintain_order=True).head(50))
    zones = [word for word in words if re.search("[a-z]", word) and hours_ahead(word) is not None]
    stated = any("/" in word or word.replace(" ", "_") not in _places() for word in zones)
    return stated and 2 * len(zones) > len(words)


def in_hours(text: pl.Series) -> pl.Series:
    """Rewrite time zones as numbers. What is not one stays as it is.

    >>> in_hours(pl.Series(["UTC+05:30", "(GMT-05:00) Eastern Time", "Europe/Paris", "Mars"])).to_list()
    ['5.5', '-5.0', '1.0', 'Mars']
    """
    written = text.drop_nulls().unique()
    hours = zip(written, map(hours_ahead, folded(written)), strict=True)
    return text.replace(
        written, pl.Series([cell if x is None else str(x) for cell, x in hours], dtype=pl.String)
    )


def hours_ahead(words: str) -> float | None:
    """Return the offset of a zone that is written in lower case, or None."""
    found = None if words.startswith("etc/") else _OFFSET.search(words)
    if found:
        hours = float(f"{found[2]}.{found[4] or 0}") + int(found[3] or 0) / 60
        return None if hours > 14 else hours if found[1] in "+±" else -hours
    for name in _names_in(words):
        if name in _HOURS:
            return None if _HOURS[name] < -3 and _NOT_AMERICA.search(words) else _HOURS[name]
        if place := _places().get(name.replace(" ", "_")):
            return min(_seasons(ZoneInfo(place))) / timedelta(hours=1)
    seasons = {_HOURS.get(name) for name in words.split("/")}  # as in "CET/CEST"
    return seasons.pop() if len(seasons) == 1 else None


def zone_choices(answer: str) -> list[str]:
    """Return the IANA zones that an answer may mean, likeliest first. Places with one clock count once.

    >>> [zone_choices(answer) for answer in ("CST", "CST (UTC+8)", "Mumbai", "UTC-3", "Mars")]
    [['America/Chicago', 'Asia/Shanghai'], ['Asia/Shanghai'], ['Asia/Kolkata'], ['Etc/GMT+3'], []]
    """
    offset, places = _offset_and_places(answer)
    if places or offset is None:
        return list(places)
    hours, rest = divmod(offset, timedelta(hours=1))
    if not rest:
        return [f"Etc/GMT{-hours:+}" if hours else "UTC"] if hours >= -12 else []
    near = [zone for zone in (*_HALF_HOURS, *_places().values()) if min(_seasons(ZoneInfo(zone))) == offset]
    return near[:1]


def clock_zone(answer: str) -> tzinfo | None:
    """Return the clock that someone lives by, if it is clear. A place or a region has summer time.

    >>> [str(clock_zone(answer)) for answer in ("Pacific Time", "(UTC+01:00) Berlin, Rome", "UTC+1", "IST")]
    ['America/Los_Angeles', 'Europe/Berlin', 'UTC+01:00', 'None']
    """
    offset, places = _offset_and_places(answer)
    if places:
        return ZoneInfo(places[0]) if len(places) == 1 else None
    return None if offset is None else timezone(offset)


def without_zone(text: str) -> tuple[str, list[str]]:
    """Part some text in lower case from the zones that it names.

    >>> without_zone("9-5 est, or 2-4pm (london time)")
    ('9-5  , or 2-4pm ( )', ['est', 'london'])
    """
    found: list[str] = []

    def taken(match: re.Match[str]) -> str:
        words = re.sub("( standard| daylight)? time$", "", match[0]).split(" ")
        for start in range(len(words)):
            name = " ".join(words[start:])
            if _OFFSET.match(name) or _zones_called(name):
                found.append(name)
                return " ".join([*words[:start], " "])
        return _IN_TEXT.sub(taken, match[0][:-5]) + " time" if match[0].endswith(" time") else match[0]

    return _IN_TEXT.sub(taken, text), found


@lru_cache(maxsize=1024)
def _offset_and_places(answer: str) -> tuple[timedelta | None, tuple[str, ...]]:
    """Return the offset that an answer states, and the zones that fit it and all the answer's names."""
    words = " ".join(unicodedata.normalize("NFKD", answer[:200]).lower().split())
    words = "".join(letter for letter in words if not unicodedata.combining(letter))
    words = re.sub(r"^(?=\d\d?([.,:]\d\d?)?$)", "+", words)
    stated = not words.startswith("etc/") and _OFFSET.search(words)
    hours = hours_ahead(words) if stated else None
    if stated and hours is None:
        return None, ()
    offset = None if hours is None else timedelta(hours=hours)
    names = _names_in(_OFFSET.sub(",", words) if stated else words)
    if not any(map(_zones_called, names)):  # as in "CET/CEST" or "US Eastern"
        names = [] if stated else re.split(r"[\s/,()]+", words)
        if not all(_zones_called(name) or name in _ASIDES for name in names):
            return offset, ()
    elif not stated and "," in words and not all(_zones_called(x) or x in _ASIDES for x in names[1:]):
        return None, ()  # "London, Ontario" is not London
    meant = sorted(filter(None, map(_zones_called, names)), key=len)
    if offset is not None:
        fitting = ([zone for zone in zones if offset in _seasons(ZoneInfo(zone))] for zones in meant)
        return offset, tuple(next(filter(None, fitting), [])[:1])
    if "utc" in names:  # as in "UTC (London)", which is not on UTC all year
        meant = [zones for zones in meant if zones != ("UTC",)] or meant
    # Names agree if their standard times do. A city says best whether there is summer time.
    meant.sort(key=lambda zones: (len(zones), zones[0] in _REGIONS.values()))
    standard = [{min(_seasons(ZoneInfo(zone))) for zone in zones} for zones in meant]
    agreed = set.intersection(*standard) if meant else set()
    fits = (zone for zones in meant[:1] for zone in zones if min(_seasons(ZoneInfo(zone))) in agreed)
    return None, tuple(fits)


@lru_cache(maxsize=4096)
def _zones_called(name: str) -> tuple[str, ...]:
    """Return what an abbreviation, a region, a city or a country may mean."""
    if name in _AMBIGUOUS:
        return _AMBIGUOUS[name]
    region = _REGIONS.get(_HOURS[name]) if name in _HOURS else None
    if zone := _CALLED.get(name) or region or _places().get(name.replace(" ", "_")):
        return (zone,)
    return _countries().get(name, ())


@cache
def _countries() -> dict[str, tuple[str, ...]]:
    """Return each country's clocks, from the tables that come with the zones."""

    def rows(name: str) -> list[list[str]]:
        lines = files("tzdata").joinpath("zoneinfo", name).read_text("utf-8").splitlines()
        return [line.split("\t") for line in lines if not line.startswith("#")]

    known = {*_REGIONS.values(), *_CALLED.values()}
    clocks: dict[str, dict[tuple[timedelta, ...], str]] = defaultdict(dict)
    for code, _, zone, *_ in sorted(rows("zone.tab"), key=lambda row: row[2] not in known):
        clocks[code].setdefault(tuple(_seasons(ZoneInfo(zone))), zone)
    names = [*rows("iso3166.tab"), ["US", "usa"], ["US", "us"]]
    return {name.lower(): tuple(clocks[code].values()) for code, name in names}


def _names_in(words: str) -> list[str]:
    parts = (words, *re.split(r"[(),]| - | / ", words[:200]))
    return [re.sub(r"^us[ /]|( standard| daylight)?( time)?( zone)?$", "", part.strip()) for part in parts]


def _seasons(zone: ZoneInfo) -> list[timedelta]:
    return [datetime(2026, month, 15, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7)]


@cache
def _places() -> dict[str, str]:
    zones = sorted(zone for zone in available_timezones() if "/" in zone)
    return {name.lower(): zone for zone in zones for name in (zone, zone.rpartition("/")[2])}
