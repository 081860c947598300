"""Chips, colours, and what happens to a picture on its way to the wire."""
