"""Format 1."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _create(name: str, *parts: Any, unique: tuple[str, ...] = (), people: tuple[str, ...] = ()) -> None:
    op.create_table(
        f"adasub_{name}",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        *(
            sa.Column(column, sa.Integer, sa.ForeignKey("adasub_people.id"), nullable=False)
            for column in people
        ),
        *parts,
        *(sa.UniqueConstraint(*columns.split()) for columns in unique),
    )


def upgrade() -> None:
    number, text, real = sa.Integer, sa.Text, sa.Double
    _create(
        "programme",
        *_required(rules=text, settings=sa.JSON, sheets=sa.JSON),
        *_required(revision=number, last_change=number, last_meeting=number),
    )
    _create("people", *_optional(key=text, label=text, token=text), unique=("key", "token"))
    _create(
        "participants",
        *_required(role=number, state=text, answers=sa.JSON, touched=number),
        *_optional(name=text, contact=text, sheet_cap=number, cap=number, weight=real),
        people=("person",),
        unique=("person role",),
    )
    _create("pair_lists", *_required(parquet=sa.LargeBinary))
    _create(
        "rounds",
        *_optional(key=text, ticket=text),
        *_required(method=text, exact=sa.Boolean),
        unique=("key", "ticket"),
    )
    _create(
        "meetings",
        *_optional(round=number, table_number=number),
        *_required(a=number, b=number, pair=sa.BigInteger, state=text),
        *_optional(said_a=text, said_b=text, said_bad=sa.Boolean, score_a=real, score_b=real),
        *_optional(chance=real, gain=real, locked=sa.Boolean, touched=number),
    )
    for column in ("round", "a", "b", "pair"):
        op.create_index(f"ix_adasub_meetings_{column}", "adasub_meetings", [column])
    live = sa.text("state NOT IN ('no-show', 'cancelled')")
    op.create_index(
        "adasub_meet_once", "adasub_meetings", ["pair"], unique=True, sqlite_where=live, postgresql_where=live
    )
    op.create_table(
        "adasub_waits",
        *_required(round=number, person=number, role=number, cause=text),
        *_optional(detail=text),
        sa.PrimaryKeyConstraint("round", "person", "role"),
    )
    _create("overrides", *_required(pair=sa.BigInteger, kind=text), people=("a", "b"), unique=("pair",))
    _create("previews", *_required(ticket=text, revision=number, draft=sa.JSON), unique=("ticket",))
    _create("changes", *_required(at=text, description=text, steps=sa.JSON))
