"""A revision that only the tests have: a new table, filled from an old one."""

from alembic import op

from blocksdb.store.fast_path import REVISIONS

revision = "9000"
down_revision = REVISIONS[-2]


def upgrade():
    op.execute("CREATE TABLE notes (name text, note text)")
    op.execute("INSERT INTO notes SELECT name, description FROM families")
    op.execute("CREATE INDEX ix_notes ON notes (name)")
