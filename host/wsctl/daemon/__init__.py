"""The process that holds a strip for many programs."""
