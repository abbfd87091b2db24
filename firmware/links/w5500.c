/* Only socket 0 is used. The registers' names are WIZnet's. */
#include "firmware/links/w5500.h"

enum { COMMON_BLOCK, SOCKET_BLOCK, TX_BLOCK, RX_BLOCK };
enum { BLOCK_SHIFT = 3, WRITES = 4 };
enum {
    MR = 0x00,
    GAR = 0x01,
    SUBR = 0x05,
    SHAR = 0x09,
    SIPR = 0x0F,
    PHYCFGR = 0x2E,
    VERSIONR = 0x39
};
enum {
    SN_MR = 0x00,
    SN_CR = 0x01,
    SN_IR = 0x02,
    SN_SR = 0x03,
    SN_PORT = 0x04,
    SN_TX_FSR = 0x20,
    SN_TX_WR = 0x24,
    SN_RX_RSR = 0x26,
    SN_RX_RD = 0x28,
    SN_KPALVTR = 0x2F,
};
enum {
    MR_RST = 0x80,
    PHYCFGR_LNK = 1,
    CHIP_VERSION = 4,
    SN_MR_TCP = 0x01,
    SN_MR_ND = 0x20,
    SN_IR_SENDOK = 0x10
};
enum { OPEN = 0x01, LISTEN = 0x02, DISCON = 0x08, CLOSE = 0x10, SEND = 0x20, RECV = 0x40 };
enum { SOCK_INIT = 0x13, SOCK_LISTEN = 0x14, SOCK_SYNRECV = 0x16, SOCK_ESTABLISHED = 0x17 };
enum { LOCAL_MAC = 0x02, KEEP_ALIVE_5_S = 1, MAX_POLLS = 100 };

/* A poll moves at most this much each way, so that it never holds the main loop up for long. */
enum { CHUNK_BYTES = 256, POLL_TICKS = FW_SERVICE_HZ / 1000, RESET_TICKS = FW_SERVICE_HZ / 20 };
/* The login timeout, and the delay after a wrong password. */
enum { PASSWORD_TICKS = 10 * FW_SERVICE_HZ, PENALTY_TICKS = FW_SERVICE_HZ };

static void transfer(unsigned block, unsigned address, const void *out, void *in, size_t count)
{
    fw_spi_select(true);
    fw_spi_exchange((uint8_t)(address >> 8));
    fw_spi_exchange((uint8_t)address);
    fw_spi_exchange((uint8_t)(block << BLOCK_SHIFT | (out ? WRITES : 0)));
    for (size_t i = 0; i < count; i++) {
        uint8_t byte = fw_spi_exchange(out ? ((const uint8_t *)out)[i] : 0);
        if (in)
            ((uint8_t *)in)[i] = byte;
    }
    fw_spi_select(false);
}

static unsigned read_byte(unsigned block, unsigned address)
{
    uint8_t byte = 0;
    transfer(block, address, NULL, &byte, 1);
    return byte;
}

static void write_byte(unsigned block, unsigned address, uint8_t byte)
{
    transfer(block, address, &byte, NULL, 1);
}

/* A count may grow between its two bytes. The high one is read first, so the result is never too
   high. */
static unsigned read_pair(unsigned address)
{
    uint8_t bytes[2];
    transfer(SOCKET_BLOCK, address, NULL, bytes, sizeof bytes);
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static void write_pair(unsigned address, size_t value)
{
    transfer(SOCKET_BLOCK, address, (const uint8_t[]){(uint8_t)(value >> 8), (uint8_t)value}, NULL,
             2);
}

static void command(uint8_t code)
{
    write_byte(SOCKET_BLOCK, SN_CR, code);
    for (int i = 0; i < MAX_POLLS && read_byte(SOCKET_BLOCK, SN_CR); i++)
        continue;
}

static void enter(fw_w5500 *chip, unsigned state)
{
    chip->state = state;
    chip->since_tick = chip->polled_at_tick;
}

/* Everything is set again each time, in case the chip has restarted. */
static void restart_listening(fw_w5500 *chip)
{
    const fw_network *network = &chip->network;
    uint8_t mac[6] = {LOCAL_MAC};
    memcpy(mac + 2, &chip->serial_number, sizeof chip->serial_number);
    fw_release_link(chip->links, FW_TCP);
    chip->login = (fw_login){0};
    chip->telnet = (fw_telnet){0};
    chip->is_sending = false;
    enter(chip,
          read_byte(COMMON_BLOCK, VERSIONR) == CHIP_VERSION ? FW_NET_LISTENING : FW_NET_RESETTING);
    if (chip->state != FW_NET_LISTENING)
        return;
    command(CLOSE);
    transfer(COMMON_BLOCK, SHAR, mac, NULL, sizeof mac);
    transfer(COMMON_BLOCK, GAR, network->gateway, NULL, sizeof network->gateway);
    transfer(COMMON_BLOCK, SUBR, network->mask, NULL, sizeof network->mask);
    transfer(COMMON_BLOCK, SIPR, network->address, NULL, sizeof network->address);
    write_byte(SOCKET_BLOCK, SN_IR, UINT8_MAX);
    write_byte(SOCKET_BLOCK, SN_MR, SN_MR_TCP | SN_MR_ND);
    write_byte(SOCKET_BLOCK, SN_KPALVTR, KEEP_ALIVE_5_S);
    write_pair(SN_PORT, FW_TCP_PORT);
    command(OPEN);
}

/* The chip takes one SEND at a time. */
static size_t send_room(fw_w5500 *chip)
{
    if (chip->is_sending && !(read_byte(SOCKET_BLOCK, SN_IR) & SN_IR_SENDOK))
        return 0;
    if (chip->is_sending)
        write_byte(SOCKET_BLOCK, SN_IR, SN_IR_SENDOK);
    chip->is_sending = false;
    return read_pair(SN_TX_FSR);
}

static void send_bytes(fw_w5500 *chip, const void *bytes, size_t count)
{
    unsigned at = read_pair(SN_TX_WR);
    transfer(TX_BLOCK, at, bytes, NULL, count);
    write_pair(SN_TX_WR, at + count);
    command(SEND);
    chip->is_sending = true;
}

static void send_text(fw_w5500 *chip, const char *text)
{
    if (send_room(chip) >= strlen(text))
        send_bytes(chip, text, strlen(text));
}

static void take_byte(fw_w5500 *chip, uint8_t byte)
{
    if (chip->state == FW_NET_CONNECTED)
        fw_receive(chip->links->controller, byte);
    fw_login_result result = chip->state == FW_NET_LOGIN
                                 ? fw_login_take(&chip->login, &chip->network, byte)
                                 : FW_LOGIN_PENDING;
    if (result == FW_LOGIN_PENDING)
        return;
    enter(chip, result == FW_LOGIN_OK && fw_claim_link(chip->links, FW_TCP) ? FW_NET_CONNECTED
                                                                            : FW_NET_REFUSED);
    if (chip->state == FW_NET_CONNECTED)
        return;
    send_text(chip, result == FW_LOGIN_OK ? "[MSG:Another host has the machine]\r\n"
                                          : FW_PASSWORD_REFUSED "\r\n");
    command(DISCON);
}

static void exchange_data(fw_w5500 *chip)
{
    uint8_t bytes[CHUNK_BYTES];
    size_t waiting = read_pair(SN_RX_RSR), count = PC_MIN(waiting, sizeof bytes);
    if (count) {
        unsigned at = read_pair(SN_RX_RD);
        transfer(RX_BLOCK, at, NULL, bytes, count);
        write_pair(SN_RX_RD, at + count);
        command(RECV);
    }
    for (size_t i = 0; i < count; i++)
        if (fw_telnet_is_data(&chip->telnet, bytes[i]))
            take_byte(chip, bytes[i]);
    if (chip->state != FW_NET_CONNECTED || fw_output_room(chip->links) == FW_SEND_BYTES)
        return;
    size_t room = send_room(chip);
    count = fw_take_output(chip->links, FW_TCP, bytes, PC_MIN(room, sizeof bytes));
    if (count)
        send_bytes(chip, bytes, count);
}

static void poll_socket(fw_w5500 *chip)
{
    unsigned socket = read_byte(SOCKET_BLOCK, SN_SR);
    if (chip->state == FW_NET_LISTENING && socket == SOCK_INIT) {
        command(LISTEN);
    } else if (chip->state == FW_NET_LISTENING && socket == SOCK_ESTABLISHED) {
        enter(chip, FW_NET_LOGIN);
        send_text(chip, FW_PASSWORD_PROMPT "\r\n");
    } else if (socket == SOCK_ESTABLISHED && (read_byte(COMMON_BLOCK, PHYCFGR) & PHYCFGR_LNK)) {
        exchange_data(chip);
    } else if (chip->state != FW_NET_LISTENING ||
               (socket != SOCK_LISTEN && socket != SOCK_SYNRECV)) {
        restart_listening(chip);
    }
}

/* New settings wait for the host that gave them to hang up. */
static void poll_settings(fw_w5500 *chip)
{
    const fw_network *wanted = &chip->links->controller->network;
    if (chip->state == FW_NET_CONNECTED || !memcmp(wanted, &chip->network, sizeof *wanted))
        return;
    chip->network = *wanted;
    if (chip->state != FW_NET_OFF || fw_network_is_on(wanted))
        write_byte(COMMON_BLOCK, MR, MR_RST);
    enter(chip, fw_network_is_on(wanted) ? FW_NET_RESETTING : FW_NET_OFF);
}

void fw_w5500_poll(fw_w5500 *chip)
{
    static const uint32_t timeout_ticks[] = {[FW_NET_RESETTING] = RESET_TICKS,
                                             [FW_NET_LOGIN] = PASSWORD_TICKS,
                                             [FW_NET_REFUSED] = PENALTY_TICKS};
    uint32_t ticks = chip->links->controller->ticks;
    if (ticks - chip->polled_at_tick < POLL_TICKS)
        return;
    chip->polled_at_tick = ticks;
    poll_settings(chip);
    if (timeout_ticks[chip->state] && ticks - chip->since_tick >= timeout_ticks[chip->state])
        restart_listening(chip);
    else if (chip->state >= FW_NET_LISTENING && chip->state <= FW_NET_CONNECTED)
        poll_socket(chip);
}
