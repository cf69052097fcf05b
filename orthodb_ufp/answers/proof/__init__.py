"""Show why a verdict holds, and check that it does."""
