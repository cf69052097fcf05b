"""Read each kind of file that a genome comes in."""
