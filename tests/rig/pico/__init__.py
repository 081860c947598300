"""The emulated Raspberry Pi Pico. docs/simulation.md says what it models."""

from .pico import Pico

__all__ = ["Pico"]
