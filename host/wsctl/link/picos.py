"""The two Picos, and how a computer tells them apart."""

from typing import NamedTuple

from ..protocol.spec import PICO, PICO_2, USB_PRODUCT, USB_PRODUCT_2, USB_VENDOR
from ..system.drives import RP2040, RP2350


class Model(NamedTuple):
    name: str
    mcu: str
    drive: str  # in BOOTSEL mode: its label, and its Board-ID
    usb_id: tuple[int, int]  # as a bridge


# By the word that a user gives for each.
MODELS = {
    "pico": Model("Pico", PICO.mcu, RP2040, (USB_VENDOR, USB_PRODUCT)),
    "pico2": Model("Pico 2", PICO_2.mcu, RP2350, (USB_VENDOR, USB_PRODUCT_2)),
}
BY_DRIVE = {model.drive: model for model in MODELS.values()}
BY_USB_ID = {model.usb_id: model for model in MODELS.values()}
