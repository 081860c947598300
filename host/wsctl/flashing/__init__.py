"""Writing the shipped firmware through a board's own bootloader."""
