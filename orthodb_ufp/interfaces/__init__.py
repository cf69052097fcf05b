"""Offer ufp to people and programs: the command, the Python API and the web service."""
