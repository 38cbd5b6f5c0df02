"""Partial statistics, their merging, and intervals."""
