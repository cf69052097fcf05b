"""Find a snapshot's families, label them, and derive the verdicts."""
