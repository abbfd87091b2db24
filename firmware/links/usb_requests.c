/* The USB descriptors, and the requests of USB 2.0 chapter 9 and of CDC 1.2. */
#include "firmware/links/usb.h"

/* pid.codes lends this pair for tests. A device that is passed on needs its own. */
#ifndef USB_VENDOR
#define USB_VENDOR 0x1209
#define USB_PRODUCT 0x0001
#endif

#define TWO_BYTES(value) (value) % 256, (value) / 256
enum { DEVICE = 1, CONFIGURATION, STRING, INTERFACE, ENDPOINT, CLASS_INTERFACE = 0x24 };
enum { LANGUAGES, MAKER_STRING, PRODUCT_STRING, SERIAL_STRING };
enum { COMMUNICATIONS = 2, ABSTRACT_CONTROL = 2, DATA_CLASS = 10, BULK = 2, INTERRUPT = 3 };
enum { SELF_POWERED = 0xC0, US_ENGLISH = 0x409, CONFIGURATION_BYTES = 67, DTR = 1 };

/* The type of a request, and its number. */
enum {
    DEVICE_STATUS = 0x8000,
    INTERFACE_STATUS = 0x8100,
    ENDPOINT_STATUS = 0x8200,
    CLEAR_HALT = 0x0201,
    SET_ADDRESS = 0x0005,
    GET_DESCRIPTOR = 0x8006,
    GET_CONFIGURATION = 0x8008,
    SET_CONFIGURATION = 0x0009,
    GET_INTERFACE = 0x810A,
    SET_LINE_CODING = 0x2120,
    GET_LINE_CODING = 0xA121,
    SET_CONTROL_LINES = 0x2122,
};

// clang-format off
static const uint8_t DEVICE_DESCRIPTOR[] = {
    18, DEVICE, TWO_BYTES(0x200), COMMUNICATIONS, 0, 0, FW_USB_PACKET_BYTES,
    TWO_BYTES(USB_VENDOR), TWO_BYTES(USB_PRODUCT), TWO_BYTES(0x100),
    MAKER_STRING, PRODUCT_STRING, SERIAL_STRING, 1,
};
static const uint8_t CONFIGURATION_DESCRIPTOR[CONFIGURATION_BYTES] = {
    9, CONFIGURATION, TWO_BYTES(CONFIGURATION_BYTES), 2, 1, 0, SELF_POWERED, 50,
    9, INTERFACE, 0, 0, 1, COMMUNICATIONS, ABSTRACT_CONTROL, 0, 0,
    5, CLASS_INTERFACE, 0, TWO_BYTES(0x110), /* header */
    5, CLASS_INTERFACE, 1, 0, 1,             /* no call management */
    4, CLASS_INTERFACE, 2, 2,                /* it takes line codings and control lines */
    5, CLASS_INTERFACE, 6, 0, 1,             /* interface 0 controls interface 1 */
    7, ENDPOINT, FW_USB_IN | FW_USB_NOTICE_ENDPOINT, INTERRUPT, TWO_BYTES(FW_USB_NOTICE_BYTES), 255,
    9, INTERFACE, 1, 0, 2, DATA_CLASS, 0, 0, 0,
    7, ENDPOINT, FW_USB_DATA_ENDPOINT, BULK, TWO_BYTES(FW_USB_PACKET_BYTES), 0,
    7, ENDPOINT, FW_USB_IN | FW_USB_DATA_ENDPOINT, BULK, TWO_BYTES(FW_USB_PACKET_BYTES), 0,
};
// clang-format on

static bool reply(fw_usb *usb, const uint8_t *bytes, size_t count)
{
    usb->reply_bytes = PC_MIN(count, usb->setup[6] + 256U * usb->setup[7]);
    memcpy(usb->reply, bytes, count);
    return true;
}

static bool reply_string(fw_usb *usb, unsigned index)
{
    char serial[FW_CHECK_BYTES + 1] = "";
    fw_format_check(serial, usb->serial_number);
    const char *const texts[] = {"", "pipecam", "pipecam controller", serial + 1};
    if (index == LANGUAGES)
        return reply(usb, (const uint8_t[]){4, STRING, TWO_BYTES(US_ENGLISH)}, 4);
    if (index >= PC_COUNT(texts))
        return false;
    uint8_t wide[FW_USB_PACKET_BYTES] = {2, STRING};
    for (const char *letter = texts[index]; *letter; wide[0] += 2)
        wide[wide[0]] = (uint8_t)*letter++;
    return reply(usb, wide, wide[0]);
}

static bool reply_descriptor(fw_usb *usb, unsigned type, unsigned index)
{
    if (type == STRING)
        return reply_string(usb, index);
    if (type == DEVICE)
        return reply(usb, DEVICE_DESCRIPTOR, sizeof DEVICE_DESCRIPTOR);
    return type == CONFIGURATION && index == 0 &&
           reply(usb, CONFIGURATION_DESCRIPTOR, sizeof CONFIGURATION_DESCRIPTOR);
}

static bool configure(fw_usb *usb, uint8_t configuration)
{
    if (configuration > 1)
        return false;
    fw_release_link(usb->links, FW_USB);
    usb->configuration = configuration;
    fw_usb_open_endpoints(configuration);
    return true;
}

bool fw_usb_answer(fw_usb *usb)
{
    int request = usb->setup[0] << 8 | usb->setup[1];
    uint8_t value = usb->setup[2], index = usb->setup[4];
    switch (request) {
    case DEVICE_STATUS:
    case INTERFACE_STATUS:
    case ENDPOINT_STATUS:
    case GET_INTERFACE:
        return reply(usb, (const uint8_t[]){request == DEVICE_STATUS, 0},
                     request == GET_INTERFACE ? 1 : 2);
    case CLEAR_HALT:
        if ((index & ~FW_USB_IN) > FW_USB_NOTICE_ENDPOINT)
            return false;
        fw_usb_clear_halt(index);
        return true;
    case SET_ADDRESS:
        fw_usb_set_address(value & 0x7FU); /* this core wants it before the status stage */
        return true;
    case GET_DESCRIPTOR:
        return reply_descriptor(usb, usb->setup[3], value);
    case GET_CONFIGURATION:
        return reply(usb, &usb->configuration, 1);
    case SET_CONFIGURATION:
        return configure(usb, value);
    case SET_LINE_CODING:
        return usb->expects_coding = usb->setup[6] == FW_USB_LINE_CODING_BYTES;
    case GET_LINE_CODING:
        return reply(usb, usb->line_coding, sizeof usb->line_coding);
    case SET_CONTROL_LINES:
        /* A host raises DTR when a program opens the port, and drops it when that ends or dies. */
        if (!(value & DTR)) {
            fw_release_link(usb->links, FW_USB);
        } else if (usb->links->owner != FW_USB) {
            usb->awaits_host = fw_claim_link(usb->links, FW_USB);
            usb->opened_at_tick = usb->links->controller->ticks;
        }
        return true;
    default:
        return false;
    }
}
