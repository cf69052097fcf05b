"""Curators' decisions: reading them, recording them, and setting them beside the computed verdicts."""
