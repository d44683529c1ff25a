r"""From sign-up sheets to a pool: who may meet whom, and how likely each is to say yes. See docs/rules.md.

>>> import polars as pl
>>> rules = Rules.parse('[[require]]\ndifferent = "team"')
>>> pool = Pool(rules, pl.DataFrame({"id": ["ann", "bo", "cy"], "Team": ["Sales", "IT", "sales"]}))
>>> pairs = pool.eligible()
>>> pairs.a.tolist(), pairs.b.tolist(), pairs.p.tolist()
([0, 1], [1, 2], [[0.5, 0.5], [0.5, 0.5]])
>>> pool.objections(0, 2)
['requirement 1 (different "team"): "ann" has "Sales", and "cy" has "sales"']
"""

from adasub.matching.rules.pool import Pairs, Pool
from adasub.matching.rules.rule import Rule
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.sheets.draft import draft_rules
from adasub.matching.rules.sheets.files import read_sheet, read_sheets
from adasub.matching.rules.sheets.sheet import Sheet, stored_sheet

__all__ = [
    "Pairs",
    "Pool",
    "Rule",
    "Rules",
    "Sheet",
    "draft_rules",
    "read_sheet",
    "read_sheets",
    "stored_sheet",
]
