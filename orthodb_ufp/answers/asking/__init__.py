"""Answer the questions that start from some genes' names, or from sequences."""
