"""Serve the pages and the JSON API of `ufp serve`, which need the extra `web`."""
