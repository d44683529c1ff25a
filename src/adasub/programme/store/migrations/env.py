"""What Alembic runs to migrate the connection that it was given."""

from alembic import context

if hasattr(context, "config"):  # it has none when this file is merely imported
    context.configure(
        connection=context.config.attributes["connection"],
        version_table="adasub_version",
        transactional_ddl=True,
    )
    context.run_migrations()
