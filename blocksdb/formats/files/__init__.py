"""These modules handle files in the ways that all formats share.

Every reader gets its text from a `source.Source`, within the sizes of `limits.Limits`, and writers
get their file from `output`. `compression` unpacks a source, `table` and `workbook` read
spreadsheets, and `names` derives names from files and words lists of names for messages.
"""
