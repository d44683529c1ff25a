"""Format 3. Every new column is null in what was stored, so matches that were shown stay shown."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    for table in "adasub_alumni", "adasub_erased":  # an older dump that was restored has left them behind
        op.drop_table(table, if_exists=True)
    for name in ("withheld", "closed_a", "closed_b"):
        op.add_column("adasub_meetings", sa.Column(name, sa.Boolean))
    op.add_column("adasub_participants", sa.Column("left_by_link", sa.Boolean))
    op.add_column("adasub_overrides", sa.Column("by_swap", sa.Boolean))
    op.add_column("adasub_rounds", sa.Column("booked_at", sa.Text))
    op.add_column("adasub_programme", sa.Column("ahead", sa.Double))
    op.add_column("adasub_programme", sa.Column("questions", sa.JSON))
    op.create_table(
        "adasub_alumni",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("address", sa.Text, index=True),
        sa.Column("key", sa.Text, index=True),
        sa.Column("name", sa.Text),
        sa.Column("invitation", sa.Text),
    )
    op.add_column("adasub_programme", sa.Column("salt", sa.Text))
    op.add_column("adasub_participants", sa.Column("listing", sa.Text))
    op.add_column("adasub_participants", sa.Column("sheet_cells", sa.JSON))
    op.create_table("adasub_erased", sa.Column("digest", sa.Text, primary_key=True))
    op.add_column("adasub_programme", sa.Column("slack", sa.JSON))
    op.add_column("adasub_programme", sa.Column("slack_key", sa.Text))
    op.add_column("adasub_people", sa.Column("slack_user", sa.Text))
    op.add_column("adasub_people", sa.Column("out_of_channel", sa.Boolean))
    op.create_index("ix_adasub_people_slack_user", "adasub_people", ["slack_user"])
    op.add_column("adasub_outbox", sa.Column("slack_error", sa.Text))
    op.add_column("adasub_mentions", sa.Column("conversation", sa.Text))
    # An open preview may give someone with both roles too many mentors, so it must be planned again.
    both_roles = "SELECT person FROM adasub_participants GROUP BY person HAVING count(*) > 1"
    op.execute(f"UPDATE adasub_programme SET revision = revision + 1 WHERE EXISTS ({both_roles})")
