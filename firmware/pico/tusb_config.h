// TinyUSB's settings: one serial port.
#pragma once

#define CFG_TUSB_RHPORT0_MODE OPT_MODE_DEVICE
#define CFG_TUD_CDC 1
#define CFG_TUD_CDC_EP_BUFSIZE 64 // one packet, which usb.c relies on
#define CFG_TUD_CDC_RX_BUFSIZE 64
#define CFG_TUD_CDC_TX_BUFSIZE 2048 // what LISTEN hears in 20 ms
