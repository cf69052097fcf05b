"""A snapshot's families, their labels, and the verdicts that follow."""
