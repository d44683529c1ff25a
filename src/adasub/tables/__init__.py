"""The one way in and out for users' files. See docs/files.md for what is accepted."""

from adasub.tables.outcomes import Outcomes, OutcomeSheet, read_outcomes
from adasub.tables.pairs import PairSheet, read_pairs
from adasub.tables.people import PeopleSheet, read_people
from adasub.tables.read import Source, Upload, read_table
from adasub.tables.table import Table
from adasub.tables.write import check_destination, table_bytes, write_table

__all__ = [
    "OutcomeSheet",
    "Outcomes",
    "PairSheet",
    "PeopleSheet",
    "Source",
    "Table",
    "Upload",
    "check_destination",
    "read_outcomes",
    "read_pairs",
    "read_people",
    "read_table",
    "table_bytes",
    "write_table",
]
