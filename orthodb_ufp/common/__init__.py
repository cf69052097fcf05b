"""Hold the small things that every layer uses, and that know nothing of ufp's work."""
