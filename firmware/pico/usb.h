// The serial port: bytes in and out, and what the host does to the port itself.
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { INTERFACE_CONTROL, INTERFACE_DATA, INTERFACES };
enum { ENDPOINT_OUT = 0x01, ENDPOINT_IN = 0x81, ENDPOINT_NOTIFY = 0x82 };

enum {
    USB_RESET = 1,   // the bus was reset, and the bytes that were waiting are gone
    USB_MOUNTED = 2, // the host has set the device up
    USB_OPENED = 4,  // DTR rose
    USB_BOOTSEL = 8, // the rate was set to BOOTSEL_BAUD
};

void usb_init(void);

// Run TinyUSB, and return what has happened since the last call.
unsigned usb_poll(void);

// Point at the next bytes from the host, and return how many. They stay until they are skipped.
unsigned usb_peek(const uint8_t **bytes);
void usb_skip(unsigned count);

// Never waits. If the host is not reading, older bytes make way.
void usb_send(const uint8_t *bytes, unsigned count);
