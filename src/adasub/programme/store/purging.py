"""Rewriting a database's files without what was deleted. A notice says if another program prevented it."""

import time

from sqlalchemy import Connection, text

from adasub.programme.store import address, schema
from adasub.tables.messages import notice

# This query's own snapshot stands for the writers in the server's other databases, which hold it back.
_OLDER_SNAPSHOTS = text("""
    SELECT count(*) FROM (
        SELECT backend_xmin FROM pg_stat_activity WHERE datname = current_database() OR datname IS NULL
        UNION ALL SELECT xmin FROM pg_replication_slots
    ) AS held (oldest) WHERE age(oldest) > age(CAST(CAST(:now AS text) AS xid))
""")


def purge_sqlite(connection: Connection) -> None:
    connection.exec_driver_sql("VACUUM")
    if connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]:
        notice("Another program is reading the database, so its log keeps old data until all have closed it.")


def purge_postgres(connection: Connection) -> None:
    """A rewrite keeps every deleted row that an older transaction could still see, so those end first."""
    connection.execution_options(isolation_level="AUTOCOMMIT")
    now = connection.scalar(text("SELECT txid_current() % 4294967296"))  # an xid is the low 32 bits
    deadline = time.monotonic() + address.PATIENCE
    while connection.scalar(_OLDER_SNAPSHOTS, {"now": now}):
        if time.monotonic() > deadline:
            notice(
                "Another program is reading an older state of the database, so its files keep old data. "
                "When that transaction or replica has moved on, run VACUUM FULL."
            )
            return
        time.sleep(0.05)
    for table in schema.metadata.tables:
        connection.exec_driver_sql(f"VACUUM (FULL, ANALYZE) {table}")
