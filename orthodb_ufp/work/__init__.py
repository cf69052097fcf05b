"""Work that may outgrow memory or one machine: tables in parts, and workers that take a part at a time."""
