"""Users' files to text and tables, and rows and trees to text. Nothing here knows of genes."""
