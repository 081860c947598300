"""Several programs on one strip: finding a daemon, and being its client."""
