"""Being a client of a daemon, and what the two say to each other."""
