"""These are the schema revisions, in order. One that has been released is never edited."""
