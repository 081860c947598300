"""The command line: thin click commands, and the only code that prints."""
