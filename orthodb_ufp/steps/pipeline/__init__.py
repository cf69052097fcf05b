"""Run load, annotate and copy, each as a function from one snapshot to the next."""
