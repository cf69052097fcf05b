"""Users' files, checked and turned into tables of gene numbers."""
