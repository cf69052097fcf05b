"""Report on a store to its user: its status, what a step changed, and why a pair has its verdict."""
