"""Frames that wsctl makes itself."""
