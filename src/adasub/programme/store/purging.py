"""Rewriting a database's files without what was deleted, while other work goes on."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from sqlalchemy import Connection, Text, exc, select, text

from adasub.programme.errors import ConflictError
from adasub.programme.store import address, schema
from adasub.tables.messages import notice, quoted

WAIT = 20.0
"""The seconds for which a rewrite waits for other programs."""

_TURN_MS = 100
"""The longest wait for one lock, since others queue behind it."""
_PAUSE = 0.3
_LOCK_FAILURES = ("55P03", "40P01")  # a timeout and a deadlock

# This query's own snapshot stands for the writers in the server's other databases, which hold it back.
_OLDER_SNAPSHOTS = text("""
    SELECT count(*) FROM (
        SELECT backend_xmin FROM pg_stat_activity WHERE datname = current_database() OR datname IS NULL
        UNION ALL SELECT xmin FROM pg_replication_slots
    ) AS held (oldest) WHERE age(oldest) > age(CAST(CAST(:now AS text) AS xid))
""")
_OTHER_OWNER = text("""
    SELECT pg_get_userbyid(relowner) FROM pg_class
    WHERE oid = ANY(CAST(CAST(:tables AS text[]) AS regclass[])) AND NOT pg_has_role(relowner, 'USAGE')
""")
_HAS_STATISTICS = text(
    "SELECT attname FROM pg_stats WHERE schemaname = current_schema() AND tablename = :name"
)


def check_owner(connection: Connection) -> None:
    """PostgreSQL passes over another role's tables with no more than a warning."""
    if owner := connection.scalar(_OTHER_OWNER, {"tables": list(schema.metadata.tables)}):
        raise ConflictError(
            f"Nothing was erased: only the role that owns the tables, {quoted(owner)}, can clear their files "
            "and statistics. Connect as that role, or as a member of it."
        )


def notice_unfinished(cause: str, *, sqlite: bool) -> None:
    command = "VACUUM in sqlite3" if sqlite else "VACUUM (FULL, ANALYZE)"
    notice(
        f"The person is erased, but the database's files may keep old data. {cause} When that is mended, run "
        f"{command}. The next erasure also clears them."
    )


def purge_sqlite(connection: Connection, writing: AbstractContextManager[object]) -> None:
    """`writing` holds back this process's writers."""

    def empty_log() -> bool:
        with writing:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {_TURN_MS}")
            try:
                return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {int(1000 * address.PATIENCE)}")

    try:
        with writing:
            connection.exec_driver_sql("VACUUM")
    finally:  # on a full disk, this still overwrites the deleted rows and gives back the log's space
        emptied = _retry_until(empty_log, time.monotonic() + WAIT)
    if not emptied:
        notice("Another program is reading the database, so its log keeps old data until all have closed it.")


def purge_postgres(connection: Connection) -> None:
    """A rewrite keeps every deleted row that an older transaction could still see, so those end first."""
    connection.execution_options(isolation_level="AUTOCOMMIT")
    connection.detach()  # so that no other operation inherits the short timeout
    connection.exec_driver_sql(f"SET lock_timeout = {_TURN_MS}")
    deadline = time.monotonic() + WAIT

    def run(statements: list[str]) -> bool:
        done = [_retry_until(partial(_unless_locked, connection, each), deadline) for each in statements]
        return all(done)

    renewed = run(_renewals(connection))
    now = connection.scalar(text("SELECT txid_current() % 4294967296"))  # an xid is the low 32 bits
    unseen = _retry_until(lambda: not connection.scalar(_OLDER_SNAPSHOTS, {"now": now}), deadline)
    # The server passes over its own table of statistics unless the role owns the database.
    rewrites = [f"VACUUM FULL {table}" for table in (*schema.metadata.tables, "pg_catalog.pg_statistic")]
    if not (renewed and unseen and run(rewrites)):
        notice_unfinished("Another program is reading them, in a transaction left open.", sqlite=False)


def _renewals(connection: Connection) -> list[str]:
    """Return the statements that replace the planner's statistics, which quote rows.

    ANALYZE leaves those of an empty table as they were. To give a column its own type again drops them.
    """
    statements = []
    for name, table in schema.metadata.tables.items():
        statements.append(f"ANALYZE {name}")
        if connection.scalar(select(1).select_from(table).limit(1)) is None:
            sampled = set(connection.scalars(_HAS_STATISTICS, {"name": name}))
            texts = [c.name for c in table.c if isinstance(c.type, Text) and c.name in sampled]
            statements += [f'ALTER TABLE {name} ALTER "{column}" TYPE text' for column in texts]
    return statements


def _unless_locked(connection: Connection, statement: str) -> bool:
    try:
        connection.exec_driver_sql(statement)
    except exc.OperationalError as error:
        if getattr(error.orig, "sqlstate", None) not in _LOCK_FAILURES:
            raise
        return False
    return True


def _retry_until(attempt: Callable[[], bool], deadline: float) -> bool:
    """Try until an attempt succeeds or the time is up, and return whether one did."""
    while not attempt():
        if time.monotonic() > deadline:
            return False
        time.sleep(_PAUSE)
    return True
