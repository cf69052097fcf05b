"""Showing why a verdict holds, and checking that it does."""
