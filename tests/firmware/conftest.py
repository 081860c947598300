import pytest

from rig import platformio, tools


@pytest.fixture(params=["shipped", "platformio"])
def image(request, mcu):
    """The image that ships, and the one that PlatformIO's users build with avr-gcc 7.3."""
    if request.param == "shipped":
        return tools.IMAGES / f"{mcu}.hex"
    return platformio.build() / {"atmega328p": "uno", "atmega2560": "mega"}[mcu] / "firmware.hex"
