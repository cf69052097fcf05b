"""Offer ufp to programs, as the class `Database`."""

from orthodb_ufp.api.database import Database

__all__ = ["Database"]
