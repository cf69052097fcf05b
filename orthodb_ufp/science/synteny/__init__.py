"""Weigh what the order of the genes says of their orthology. `docs/method.md` has the steps."""
