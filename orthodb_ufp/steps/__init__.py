"""Change a store: load, annotate, group, rename, copy and curate."""
