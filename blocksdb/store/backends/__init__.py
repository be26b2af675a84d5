"""The places where families are kept: SQLite, PostgreSQL and release files."""
