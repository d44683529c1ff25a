"""Format 2."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def _required(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name, kind in types.items()]


def _optional(**types: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name, kind in types.items()]


def _create(name: str, *columns: sa.Column[Any], key: str = "id", unique: str = "", index: str = "") -> None:
    """`key`, `unique` and `index` each name columns, with spaces between.

    To restore a dump of format 1 over a later format leaves these tables, with rows from after the dump.
    """
    table = f"adasub_{name}"
    op.drop_table(table, if_exists=True)
    op.create_table(
        table, *columns, sa.PrimaryKeyConstraint(*key.split()), *map(sa.UniqueConstraint, unique.split())
    )
    for column in index.split():
        op.create_index(f"ix_{table}_{column}", table, [column])


def upgrade() -> None:
    _add_mail()
    _add_kinds()
    _create("embeddings", *_required(digest=sa.Text, model=sa.Text, vector=sa.LargeBinary), key="digest")


def _add_kinds() -> None:
    number, text, flag = sa.Integer, sa.Text, sa.Boolean
    for column in _optional(arrived=flag, paused_until=text, paused_absent=flag, absent_in=number):
        op.add_column("adasub_participants", column)
    for column in _optional(rota=number, began=text, minutes=number, homes=sa.JSON, reprint=sa.JSON):
        op.add_column("adasub_rounds", column)
    for column in _optional(common=sa.JSON, repeatable=flag):
        op.add_column("adasub_meetings", column)
    live = sa.text("state NOT IN ('no-show', 'cancelled') AND repeatable IS NULL")
    op.drop_index("adasub_meet_once", "adasub_meetings")
    op.create_index(
        "adasub_meet_once",
        "adasub_meetings",
        ["pair"],
        unique=True,
        sqlite_where=live,
        postgresql_where=live,
    )


def _add_mail() -> None:
    number, text = sa.Integer, sa.Text
    _create(
        "outbox",
        *_required(id=number, kind=text, state=text, message_id=text, secret=text),
        *_optional(person=number, address=text, first_round=number, last_round=number),
        *_required(attempts=number, deferrals=number, repeats=number),
        *_optional(error=text, retry_at=text, sent_at=text, remind_at=text, file=text),
        unique="secret",
        index="state person remind_at",
    )
    _create(
        "mentions",
        *_required(message=number, meeting=number, news=number, role=number, partner=number, round=number),
        *_optional(table_number=number, uid=text, starts=text),
        key="message meeting",
        index="meeting uid",
    )
    _create("wording", *_required(id=number, kind=text, subject=text, body=text), unique="kind")
    _create("unsubscribed", *_required(digest=text), key="digest")
    _create(
        "sign_ups",
        *_required(id=number, secret=text, address=text, inbox=text, at=text),
        *_optional(role=number, answers=sa.JSON),
        unique="secret",
        index="inbox",
    )
    _create("calendar", *_required(due=text, outcome=text, round=number), key="due")
