/* Follows docs/protocol.md in packplan. Uses nothing from the C library. */
#include "packplan.h"

#include <stddef.h>

enum { PROTOCOL = 1, RECORD_FORMAT = 1, CRC_BYTES = 4 };
enum { READ = 0x11, READ_COMPILED = 0x12, WRITE = 0x13, REPLY = 0x80 };
enum { DONE, BAD_REQUEST, STORAGE_FAILED, OTHER_BOARD };
enum { SOURCE_NONE, SOURCE_COMPILED, SOURCE_STORED };
enum { STORAGE_EMPTY, STORAGE_VALID, STORAGE_UNREADABLE };

/* Offsets in a record. */
enum {
    AT_FORMAT = 2,
    AT_GENERATION = 3,
    AT_BOARD_TAG = 4,
    AT_SITE_ID = 8,
    AT_CAPACITY = 12,
    AT_USABLE = 16,
    AT_VOLTAGE = 20,
    AT_LIFETIME = 24,
    AT_POWER = 28,
    AT_PACK = 32,
    AT_NODE_ID = 36,
    AT_CRC = 84
};

/* Offsets in a frame. */
enum {
    AT_ARGUMENTS = 5,
    AT_NEW_RECORD = 9,
    AT_PROTOCOL = 5,
    AT_STATUS = 6,
    AT_SOURCE = 7,
    AT_RUNNING = 8,
    AT_CHARGE = 12,
    AT_RECORD = 16
};

#define OVERRUN 0xFF

static uint32_t get32(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static void put32(uint8_t *at, uint32_t value)
{
    for (uint8_t i = 0; i < 4; i++, value >>= 8)
        at[i] = (uint8_t)value;
}

/* Bit by bit: a table would take half the flash that the library may use. */
static uint32_t crc32(const uint8_t *data, uint8_t length)
{
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    while (length--) {
        crc ^= *data++;
        for (uint8_t bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
    }
    return ~crc;
}

/* Copies up to the first zero, and pads with zeros. */
static void copy_text(void *to, const void *from, uint8_t size)
{
    uint8_t *out = (uint8_t *)to;
    const uint8_t *in = (const uint8_t *)from;
    while (size--) {
        *out++ = *in;
        if (*in)
            in++;
    }
}

static bool has_our_format(const uint8_t *record)
{
    return record[0] == 'P' && record[1] == 'K' && record[AT_FORMAT] == RECORD_FORMAT;
}

static void unpack(packplan_config *config, const uint8_t *record)
{
    config->site_id = get32(record + AT_SITE_ID);
    config->capacity_mah = get32(record + AT_CAPACITY);
    config->usable_mah = get32(record + AT_USABLE);
    config->voltage_mv = get32(record + AT_VOLTAGE);
    config->expected_lifetime_hours = get32(record + AT_LIFETIME);
    config->planned_power_uw = get32(record + AT_POWER);
    copy_text(config->pack, record + AT_PACK, PACKPLAN_PACK_BYTES);
    copy_text(config->node_id, record + AT_NODE_ID, PACKPLAN_ID_BYTES);
    config->pack[PACKPLAN_PACK_BYTES] = config->node_id[PACKPLAN_ID_BYTES] = 0;
}

static void pack(uint8_t *record, const packplan_config *config, uint8_t generation, uint32_t tag)
{
    record[0] = 'P';
    record[1] = 'K';
    record[AT_FORMAT] = RECORD_FORMAT;
    record[AT_GENERATION] = generation;
    put32(record + AT_BOARD_TAG, tag);
    put32(record + AT_SITE_ID, config->site_id);
    put32(record + AT_CAPACITY, config->capacity_mah);
    put32(record + AT_USABLE, config->usable_mah);
    put32(record + AT_VOLTAGE, config->voltage_mv);
    put32(record + AT_LIFETIME, config->expected_lifetime_hours);
    put32(record + AT_POWER, config->planned_power_uw);
    copy_text(record + AT_PACK, config->pack, PACKPLAN_PACK_BYTES);
    copy_text(record + AT_NODE_ID, config->node_id, PACKPLAN_ID_BYTES);
    put32(record + AT_CRC, crc32(record, AT_CRC));
}

/* Takes the newer of the valid slots. Uses the frame, past its header, as scratch. */
static void load(packplan_node *node)
{
    const packplan_port *port = node->port;
    uint8_t *record = node->frame + AT_RECORD;
    node->storage = STORAGE_EMPTY;
    node->slot = 1;
    node->generation = 0;
    node->board_tag = 0;
    for (uint8_t slot = 0; slot < 2; slot++) {
        if (!port->read(port->context, slot, record)) {
            /* The slot that failed may be the newer one, so neither can be trusted or erased. */
            node->storage = STORAGE_UNREADABLE;
            return;
        }
        if (!has_our_format(record) || get32(record + AT_CRC) != crc32(record, AT_CRC))
            continue;
        if (node->storage == STORAGE_VALID &&
            record[AT_GENERATION] != (uint8_t)(node->generation + 1))
            continue;
        node->storage = STORAGE_VALID;
        node->slot = slot;
        node->generation = record[AT_GENERATION];
        node->board_tag = get32(record + AT_BOARD_TAG);
        node->record_crc = get32(record + AT_CRC);
        unpack(&node->stored, record);
    }
}

/* Touches only the slot that is not in use, so a power cut leaves the present record whole. */
static uint8_t store(packplan_node *node, bool *changed)
{
    const packplan_port *port = node->port;
    uint8_t *record = node->frame + AT_NEW_RECORD;
    uint8_t slot = node->slot ^ 1;
    if (!has_our_format(record))
        return BAD_REQUEST;
    if (node->storage == STORAGE_UNREADABLE)
        return STORAGE_FAILED;

    /* A request repeated because its reply was lost must not wear the storage. */
    record[AT_GENERATION] = node->generation;
    if (node->storage == STORAGE_VALID && crc32(record, AT_CRC) == node->record_crc)
        return DONE;
    if (get32(node->frame + AT_ARGUMENTS) != node->board_tag)
        return OTHER_BOARD;

    record[AT_GENERATION]++;
    uint32_t crc = crc32(record, AT_CRC);
    put32(record + AT_CRC, crc);
    bool written = (!port->erase || port->erase(port->context, slot)) &&
                   port->write(port->context, slot, record);
    load(node);
    *changed = node->storage == STORAGE_VALID && node->record_crc == crc;
    return written && *changed ? DONE : STORAGE_FAILED;
}

/* Adds the CRC and sends in COBS. Frames are too short to need its 254-byte blocks. */
static void send_frame(packplan_node *node, uint8_t length)
{
    const packplan_port *port = node->port;
    uint8_t *frame = node->frame;
    put32(frame + length, crc32(frame, length));
    length += CRC_BYTES;
    port->send(port->context, 0);
    for (uint8_t start = 0; start <= length; start++) {
        uint8_t end = start;
        while (end < length && frame[end])
            end++;
        port->send(port->context, (uint8_t)(end - start + 1));
        while (start < end)
            port->send(port->context, frame[start++]);
    }
    port->send(port->context, 0);
}

static uint8_t describe(packplan_node *node, bool compiled_only)
{
    uint8_t *frame = node->frame;
    load(node);
    put32(frame + AT_RUNNING, node->running_s);
    put32(frame + AT_CHARGE, node->charge_used_uah);
    frame[AT_STATUS] = node->storage == STORAGE_UNREADABLE ? STORAGE_FAILED : DONE;
    if (node->storage == STORAGE_VALID && !compiled_only) {
        frame[AT_SOURCE] = SOURCE_STORED;
        pack(frame + AT_RECORD, &node->stored, node->generation, node->board_tag);
    } else if (node->compiled) {
        frame[AT_SOURCE] = SOURCE_COMPILED;
        pack(frame + AT_RECORD, node->compiled, 0, 0);
    } else {
        frame[AT_SOURCE] = SOURCE_NONE;
        return AT_RECORD;
    }
    return AT_RECORD + PACKPLAN_RECORD_BYTES;
}

static bool answer(packplan_node *node, uint8_t length)
{
    uint8_t *frame = node->frame;
    uint8_t command = frame[0], reply_length = AT_STATUS + 1;
    bool changed = false;
    if ((command == READ || command == READ_COMPILED) && length == AT_ARGUMENTS)
        reply_length = describe(node, command == READ_COMPILED);
    else if (command == WRITE && length == AT_NEW_RECORD + AT_CRC)
        frame[AT_STATUS] = store(node, &changed);
    else
        frame[AT_STATUS] = BAD_REQUEST;
    frame[0] = command | REPLY;
    frame[AT_PROTOCOL] = PROTOCOL;
    send_frame(node, reply_length);
    return changed;
}

static void append(packplan_node *node, uint8_t byte)
{
    if (node->length < sizeof node->frame)
        node->frame[node->length++] = byte;
    else
        node->length = OVERRUN;
}

bool packplan_feed(packplan_node *node, uint8_t byte)
{
    if (byte && node->block_left) {
        node->block_left--;
        append(node, byte);
    } else if (byte) {
        if (node->zero_due)
            append(node, 0);
        node->zero_due = true;
        node->block_left = (uint8_t)(byte - 1);
    } else {
        uint8_t length = (uint8_t)(node->length - CRC_BYTES);
        bool whole = !node->block_left && node->length != OVERRUN &&
                     node->length >= AT_ARGUMENTS + CRC_BYTES;
        node->length = node->block_left = 0;
        node->zero_due = false;
        /* Replies are ignored, or a line that echoes would talk to itself for ever. */
        if (whole && !(node->frame[0] & REPLY) &&
            get32(node->frame + length) == crc32(node->frame, length))
            return answer(node, length);
    }
    return false;
}

void packplan_init(packplan_node *node, const packplan_port *port, const packplan_config *compiled)
{
    node->port = port;
    node->compiled = compiled;
    node->running_s = node->charge_used_uah = PACKPLAN_UNKNOWN;
    node->length = node->block_left = 0;
    node->zero_due = false;
    load(node);
}

const packplan_config *packplan_get(const packplan_node *node)
{
    return node->storage == STORAGE_VALID ? &node->stored : node->compiled;
}

void packplan_report_usage(packplan_node *node, uint32_t running_s, uint32_t charge_used_uah)
{
    node->running_s = running_s;
    node->charge_used_uah = charge_used_uah;
}

/* a * b / c, rounded down and saturating. A Cortex-M0's 64-bit helpers would take 700 bytes. */
static uint32_t scale(uint32_t a, uint32_t b, uint32_t c)
{
    uint64_t product = 0, rest = 0;
    for (uint64_t addend = a; b; b >>= 1, addend += addend)
        if (b & 1)
            product += addend;
    for (uint8_t bit = 0; bit < 64; bit++) {
        rest += rest + (product >> 63);
        product += product;
        if (rest >= c) {
            rest -= c;
            product++;
        }
    }
    return product >> 32 ? UINT32_C(0xFFFFFFFF) : (uint32_t)product;
}

uint32_t packplan_remaining_hours(const packplan_node *node)
{
    const packplan_config *config = packplan_get(node);
    if (!config || !config->pack[0])
        return PACKPLAN_UNKNOWN;
    uint32_t running_s = node->running_s == PACKPLAN_UNKNOWN ? 0 : node->running_s;
    uint32_t hours = config->expected_lifetime_hours;
    uint32_t spent_hours = running_s ? scale(running_s - 1, 1, 3600) + 1 : 0;
    uint32_t by_time = hours > spent_hours ? hours - spent_hours : 0;

    uint32_t used_uah = node->charge_used_uah;
    if (used_uah == PACKPLAN_UNKNOWN || !used_uah)
        return by_time;
    uint32_t usable_uah = scale(config->usable_mah, 1000, 1);
    if (used_uah >= usable_uah)
        return 0;
    uint32_t left_uah = usable_uah - used_uah;
    uint32_t by_charge = running_s ? scale(scale(left_uah, running_s, used_uah), 1, 3600)
                                   : scale(hours, left_uah, usable_uah);
    return by_charge < by_time ? by_charge : by_time;
}
