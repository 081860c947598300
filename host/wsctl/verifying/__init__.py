"""From what comes back from a strip to a verdict on it."""
