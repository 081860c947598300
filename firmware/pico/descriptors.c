// What the bridge tells a USB host about itself.
#include "pico/unique_id.h"
#include "tusb.h"

#include "spec.h"
#include "usb.h"

enum { STRING_LANGUAGES, STRING_MAKER, STRING_PRODUCT, STRING_SERIAL };

#if PICO_RP2040
#define PRODUCT USB_PRODUCT
#else
#define PRODUCT USB_PRODUCT_2
#endif
#define MILLIAMPS 100
#define US_ENGLISH 0x0409
#define LONGEST_STRING (2 * PICO_UNIQUE_BOARD_ID_SIZE_BYTES)
static_assert(sizeof USB_NAME - 1 <= LONGEST_STRING, "the name fits");

const uint8_t *tud_descriptor_device_cb(void)
{
    static const tusb_desc_device_t device = {
        .bLength = sizeof device,
        .bDescriptorType = TUSB_DESC_DEVICE,
        .bcdUSB = 0x0200,
        .bDeviceClass = TUSB_CLASS_MISC,
        .bDeviceSubClass = MISC_SUBCLASS_COMMON,
        .bDeviceProtocol = MISC_PROTOCOL_IAD,
        .bMaxPacketSize0 = CFG_TUD_ENDPOINT0_SIZE,
        .idVendor = USB_VENDOR,
        .idProduct = PRODUCT,
        .bcdDevice = FIRMWARE_MAJOR << 8 | FIRMWARE_MINOR << 4 | FIRMWARE_PATCH,
        .iManufacturer = STRING_MAKER,
        .iProduct = STRING_PRODUCT,
        .iSerialNumber = STRING_SERIAL,
        .bNumConfigurations = 1,
    };
    return (const uint8_t *)&device;
}

const uint8_t *tud_descriptor_configuration_cb(__unused uint8_t index)
{
    static const uint8_t configuration[] = {
        TUD_CONFIG_DESCRIPTOR(1, INTERFACES, 0, TUD_CONFIG_DESC_LEN + TUD_CDC_DESC_LEN,
                              0, MILLIAMPS),
        TUD_CDC_DESCRIPTOR(INTERFACE_CONTROL, STRING_PRODUCT, ENDPOINT_NOTIFY, 8,
                           ENDPOINT_OUT, ENDPOINT_IN, USB_PACKET),
    };
    return configuration;
}

const uint16_t *tud_descriptor_string_cb(uint8_t index, __unused uint16_t language)
{
    static const uint16_t languages[] = {TUSB_DESC_STRING << 8 | 4, US_ENGLISH};
    static uint16_t descriptor[1 + LONGEST_STRING];
    char serial[LONGEST_STRING + 1];
    const char *text = serial;

    switch (index) {
    case STRING_LANGUAGES: return languages;
    case STRING_MAKER: text = "wsctl"; break;
    case STRING_PRODUCT: text = USB_NAME; break;
    case STRING_SERIAL: pico_get_unique_board_id_string(serial, sizeof serial); break;
    default: return NULL;
    }
    unsigned words = 1;
    while (*text)
        descriptor[words++] = *text++;
    descriptor[0] = TUSB_DESC_STRING << 8 | 2 * words;
    return descriptor;
}
