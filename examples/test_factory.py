"""A factory test. Run it with pytest; add --wsctl-port /dev/ttyUSB0 to try a real product.

The product is a ring of 24 pixels, whose last DOUT is wired to D4 of a Nano.
"""

import pytest


@pytest.fixture
def wsctl_options():
    return {"leds": 24, "sense": "D4"}


def test_the_product_has_all_its_pixels(strip):
    result = strip.verify()
    assert result["ok"], result["message"]


def test_no_joint_is_loose(strip):
    # A real line would shake the product meanwhile, and for longer.
    result = strip.verify(duration="200ms")
    assert result["failed"] == 0, result["message"]
