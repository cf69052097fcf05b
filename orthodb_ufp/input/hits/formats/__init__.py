"""Read one kind of file in each module, with no regard to the other files of a load."""
