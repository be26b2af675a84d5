"""These modules hold what differs between SQLite, PostgreSQL and release files.

`location` chooses among them. The two databases share their queries, so a `Backend` only connects,
locks and explains its driver's errors. A release file has no tables, and is itself a `Snapshot`.
"""
