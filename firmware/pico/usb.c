#include "usb.h"

#include "hardware/sync.h"
#include "raspberrypi/rp2040/rp2040_usb.h"
#include "tusb.h"

#include "device/dcd.h"
#include "device/usbd_pvt.h"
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
static struct hw_endpoint *out, *in;      // TinyUSB's records, once it has used them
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
    __sev();
    return false;
}

// TinyUSB keeps its records of the endpoints to itself, but shows each as it starts a transfer.
void __real_hw_endpoint_xfer_start(struct hw_endpoint *ep, uint8_t *buffer, uint16_t length);
void __wrap_hw_endpoint_xfer_start(struct hw_endpoint *ep, uint8_t *buffer, uint16_t length)
{
    if (ep->ep_addr == ENDPOINT_OUT)
        out = ep;
    if (ep->ep_addr == ENDPOINT_IN)
        in = ep;
    __real_hw_endpoint_xfer_start(ep, buffer, length);
}

// Cancel an offer that is due, which would overwrite the halt in the buffer's control word.
static void halt(uint8_t address)
{
    if (address == ENDPOINT_OUT)
        out->remaining_len = 0;
    if (address == ENDPOINT_IN && in)
        in->pending = 0; // put off until the next frame, for erratum E15
}

// Begin again at DATA0, as the host does. Bytes that have come stay; a packet on its way is lost.
static void restart(uint8_t address)
{
    halt(address);
    usbd_edpt_clear_stall(0, address);
    if (address == ENDPOINT_OUT) {
        *out->buffer_control = 0;
        out->remaining_len = USB_PACKET;
        offer_buffer(out);
    } else if (address == ENDPOINT_IN) {
        usb_dpram->ep_buf_ctrl[tu_edpt_number(address)].in = 0;
        usbd_edpt_release(0, address);
    }
}

// USB 2.0, 9.4.5: each of these requests restarts its endpoints, whether or not they are halted.
static void see_to_endpoints(const tusb_control_request_t *request)
{
    bool is_halt = request->bmRequestType_bit.recipient == TUSB_REQ_RCPT_ENDPOINT &&
                   request->wValue == TUSB_REQ_FEATURE_EDPT_HALT;
    bool is_all = request->bRequest == TUSB_REQ_SET_CONFIGURATION;
    bool is_interface = request->bRequest == TUSB_REQ_SET_INTERFACE;
    if (is_halt && request->bRequest == TUSB_REQ_SET_FEATURE)
        halt(request->wIndex);
    if (is_halt && request->bRequest == TUSB_REQ_CLEAR_FEATURE)
        restart(request->wIndex);
    if (is_all || (is_interface && request->wIndex == INTERFACE_CONTROL))
        restart(ENDPOINT_NOTIFY);
    if (is_all || (is_interface && request->wIndex == INTERFACE_DATA)) {
        restart(ENDPOINT_OUT);
        restart(ENDPOINT_IN);
    }
}

// TinyUSB calls this to say yes to a request. Its serial port has done nothing about those above.
bool __real_tud_control_status(uint8_t port, const tusb_control_request_t *request);
bool __wrap_tud_control_status(uint8_t port, const tusb_control_request_t *request)
{
    if (tud_mounted() && request->bmRequestType_bit.type == TUSB_REQ_TYPE_STANDARD) {
        uint32_t interrupts = save_and_disable_interrupts();
        see_to_endpoints(request);
        restore_interrupts(interrupts);
    }
    return __real_tud_control_status(port, request);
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
        tud_cdc_write_flush(); // what was written while the bus was suspended, or IN halted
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
    if (out->remaining_len) {
        uint32_t interrupts = save_and_disable_interrupts();
        offer_buffer(out);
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
