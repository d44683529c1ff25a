"""Block lists: the people whom each person will not meet."""

import numpy as np
import polars as pl

from adasub.matching.rules.condition import Condition, Mask, Numbers, Participants
from adasub.matching.rules.rule import Rule
from adasub.matching.rules.sheet import Cells
from adasub.tables.cells import NO_ANSWER, as_lists, folded
from adasub.tables.messages import quoted

_NOBODY = (*NO_ANSWER, "no", "none", "nobody", "no one", "no-one")
_ADDRESS = r"[^\s,;<>()@]+@[^\s,;<>()@]*\w"
_MOST_DOUBTS = 10


class Links:
    """A set of ordered pairs of the numbers below n."""

    def __init__(self, a: Numbers, b: Numbers, n: int) -> None:
        self._n = n
        self._keys = np.sort(a.astype(np.int64) * n + b)
        self._from, self._to = np.bincount(a, minlength=n) > 0, np.bincount(b, minlength=n) > 0

    def has(self, a: Numbers, b: Numbers) -> Mask:
        """Whether each pair is in the set."""
        found: Mask = self._from[a] & self._to[b]
        a, b = np.broadcast_arrays(a, b)
        keys = a[found].astype(np.int64) * self._n + b[found]
        found[found.copy()] = self._keys.take(np.searchsorted(self._keys, keys), mode="clip") == keys
        return found


class Block(Condition):
    """Neither lists the other, by id, name or e-mail address. A block covers both of a person's roles."""

    symmetric = False

    def __init__(self, rule: Rule, cells: Cells, who: Participants) -> None:
        super().__init__(rule, cells, who)
        lists, person = folded(cells["block"].str.replace_all("\n", ",")), pl.Series(who.person)
        parts = _texts(person, as_lists(lists)).filter(~pl.col("text").str.contains("@"))
        listed = pl.concat([parts, _texts(person, lists.str.extract_all(_ADDRESS))])
        ids, names, contacts = map(folded, (who.ids, who.names, who.contacts))
        known = pl.concat(
            _texts(person, x) for x in (ids, names, contacts.str.extract_all(_ADDRESS))
        ).unique()
        # A whole cell counts too, for a name that holds a comma.
        whole = _texts(person, lists).join(known, "text", "semi")
        links = pl.concat([listed, whole]).join(known, "text")
        self._links = Links(links["person"].to_numpy(), links["person_right"].to_numpy(), len(person))
        self._strangers = listed.join(known, "text", "anti").join(whole, "person", "anti")
        self.cares = np.isin(who.person, links["person"].to_numpy())

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return ~self._links.has(self.who.person[a], self.who.person[b])

    def facts(self, a: int, b: int) -> str:
        sides = [(x, y) for x, y in ((a, b), (b, a)) if not self.met(np.array([x]), np.array([y]))[0]]
        return "; ".join(f"{self._id(x)} lists {self._id(y)}" for x, y in sides) or "neither lists the other"

    def doubts(self) -> list[str]:
        strangers = self._strangers.filter(~pl.col("text").is_in(_NOBODY)).unique().sort("person", "text")
        doubts = [
            f"{self.rule}: {self._id(person)} lists {quoted(text)}, which is nobody's id, name or e-mail "
            "address, so it blocks nobody. Correct it if they have signed up."
            for person, text in strangers.head(_MOST_DOUBTS).iter_rows()
        ]
        more = len(strangers) - _MOST_DOUBTS
        return [*doubts, f"{self.rule}: {more:,} more entries block nobody."] if more > 0 else doubts


def _texts(person: pl.Series, texts: pl.Series) -> pl.DataFrame:
    """Return a row for each person and each of their texts."""
    frame = pl.DataFrame({"person": person, "text": texts})
    return (frame.explode("text") if texts.dtype == pl.List else frame).drop_nulls()
