"""Finding, opening and holding a port, and getting frames across it."""
