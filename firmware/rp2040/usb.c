#include "usb.h"

#include "hardware/sync.h"
#include "raspberrypi/rp2040/rp2040_usb.h"
#include "tusb.h"

#include "device/dcd.h"
#include "spec.h"

#if TUSB_VERSION_MAJOR != 0 || TUSB_VERSION_MINOR != 18
#error "This file reaches into TinyUSB 0.18. Check it against this version's rp2040_usb.c."
#endif
static_assert(CFG_TUD_CDC_EP_BUFSIZE == USB_PACKET, "a transfer is one packet");

#define SLOTS 32

struct usb_packet {
    uint32_t words[USB_PACKET / 4];
};

static struct usb_packet packets[SLOTS];
static uint8_t lengths[SLOTS];
static volatile unsigned received, taken; // counts of packets
static unsigned skipped;                  // bytes of the oldest packet
static struct hw_endpoint *volatile endpoint;
static volatile bool was_reset;
static unsigned events;
static bool dtr_high;

// Give the buffer back to the controller, if that is due and there is a slot for what will come.
// One slot is spare, for the offer that TinyUSB makes by itself when the device is set up.
static __force_inline void offer_buffer(struct hw_endpoint *ep)
{
    if (!ep->remaining_len || received - taken >= SLOTS - 1)
        return;
    uint32_t toggle = ep->next_pid ? USB_BUF_CTRL_DATA1_PID : USB_BUF_CTRL_DATA0_PID;
    _hw_endpoint_buffer_control_set_value32(
        ep, USB_PACKET | toggle | USB_BUF_CTRL_SEL | USB_BUF_CTRL_LAST | USB_BUF_CTRL_AVAIL);
    ep->next_pid ^= 1;
    ep->remaining_len = 0;
}

// TinyUSB's interrupt calls this after each packet, and the linker sends the call here.
//
// The endpoint has one buffer, and a packet that comes before it is free is sent all over again.
// The next can come within 3 us, for which TinyUSB's own function is too slow. This one writes the
// same word to the controller, sooner. It never ends the transfer, so no byte waits for that.
bool __real_hw_endpoint_xfer_continue(struct hw_endpoint *ep);
bool __wrap_hw_endpoint_xfer_continue(struct hw_endpoint *ep)
{
    if (ep->ep_addr != ENDPOINT_OUT)
        return __real_hw_endpoint_xfer_continue(ep);
    unsigned slot = received++ % SLOTS;
    lengths[slot] = *ep->buffer_control & USB_BUF_CTRL_LEN_MASK;
    packets[slot] = *(const struct usb_packet *)ep->hw_data_buf;
    __compiler_memory_barrier();
    ep->remaining_len = USB_PACKET; // an offer is due, until it is made or the bus is reset
    offer_buffer(ep);
    endpoint = ep;
    __sev();
    return false;
}

void tud_event_hook_cb(__unused uint8_t port, uint32_t event, __unused bool in_interrupt)
{
    if (event == DCD_EVENT_BUS_RESET)
        was_reset = true;
    __sev();
}

static void discard(void)
{
    taken = received;
    skipped = 0;
    dtr_high = false;
    events |= USB_RESET;
}

void tud_mount_cb(void)
{
    discard();
    events |= USB_MOUNTED;
}

void tud_cdc_line_state_cb(__unused uint8_t port, bool dtr, __unused bool rts)
{
    if (dtr && !dtr_high)
        events |= USB_OPENED;
    dtr_high = dtr;
}

void tud_cdc_line_coding_cb(__unused uint8_t port, const cdc_line_coding_t *coding)
{
    if (coding->bit_rate == BOOTSEL_BAUD)
        events |= USB_BOOTSEL;
}

void usb_init(void)
{
    irq_set_priority(USBCTRL_IRQ, PICO_HIGHEST_IRQ_PRIORITY);
    tud_init(0);
}

unsigned usb_poll(void)
{
    if (was_reset) {
        was_reset = false;
        discard();
    }
    if (tud_task_event_ready()) { // asking holds up no interrupt, as tud_task does
        tud_task();
        tud_cdc_write_flush(); // what was written while the bus was suspended
    }
    unsigned happened = events;
    events = 0;
    return happened;
}

unsigned usb_peek(const uint8_t **bytes)
{
    while (taken != received) {
        __compiler_memory_barrier();
        unsigned slot = taken % SLOTS;
        *bytes = (const uint8_t *)&packets[slot] + skipped;
        if (lengths[slot])
            return lengths[slot] - skipped;
        usb_skip(0);
    }
    return 0;
}

void usb_skip(unsigned count)
{
    skipped += count;
    if (skipped < lengths[taken % SLOTS])
        return;
    skipped = 0;
    __compiler_memory_barrier();
    taken++;
    __compiler_memory_barrier();
    if (endpoint->remaining_len) {
        uint32_t interrupts = save_and_disable_interrupts();
        offer_buffer(endpoint);
        restore_interrupts(interrupts);
    }
}

void usb_send(const uint8_t *bytes, unsigned count)
{
    if (tud_cdc_write_available() < count)
        tud_cdc_write_clear();
    tud_cdc_write(bytes, count);
    tud_cdc_write_flush();
}
