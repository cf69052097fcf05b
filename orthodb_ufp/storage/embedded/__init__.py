"""Keep the store in a folder."""
