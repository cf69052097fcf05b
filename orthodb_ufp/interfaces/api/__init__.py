"""Offer ufp to programs, as the class `Database`."""

from orthodb_ufp.interfaces.api.database import Database

__all__ = ["Database"]
