/* Drives the node library on simulated storage. Frames and CRCs are built here, independently. */
#include "packplan.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(x) ((x) ? (void)0 : (printf("line %d: %s\n", __LINE__, #x), exit(1)))
#define SIZE PACKPLAN_RECORD_BYTES

static uint8_t slots[2][SIZE];
static long bytes_until_cut = -1, writes, sent;
static bool is_flash, tear;
static jmp_buf power_cut;
static uint32_t seed = 1, table[256];

static uint32_t next_random(void)
{
    seed ^= seed << 13;
    seed ^= seed >> 17;
    return seed ^= seed << 5;
}

static void set_byte(uint8_t *cell, uint8_t value)
{
    if (bytes_until_cut >= 0 && bytes_until_cut-- == 0) {
        if (tear)
            *cell = (uint8_t)next_random();
        longjmp(power_cut, 1);
    }
    *cell = value;
}

static void send(void *c, uint8_t byte) { (void)c, (void)byte, sent++; }

static bool read(void *c, uint8_t slot, uint8_t *record)
{
    (void)c;
    memcpy(record, slots[slot], SIZE);
    return true;
}

static bool erase(void *c, uint8_t slot)
{
    (void)c;
    for (int i = SIZE - 1; i >= 0; i--)
        set_byte(&slots[slot][i], 0xFF);
    return true;
}

static bool write(void *c, uint8_t slot, const uint8_t *record)
{
    (void)c, writes++;
    for (int i = 0; i < SIZE; i++)
        set_byte(&slots[slot][i], is_flash ? slots[slot][i] & record[i] : record[i]);
    return true;
}

static packplan_port port = {NULL, send, read, erase, write};
static const packplan_config compiled = {1, 2000, 1800, 3600, 9000, 720, "A", "compiled"};
static const packplan_route compiled_route = {2, 1, 0};

static void put(uint8_t *at, uint32_t value)
{
    for (int i = 0; i < 4; i++)
        at[i] = (uint8_t)(value >> 8 * i);
}

static void feed_frame(packplan_node *node, uint8_t *payload, size_t length)
{
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < length; i++)
        crc = table[(crc ^ payload[i]) & 0xFF] ^ crc >> 8;
    put(payload + length, ~crc);
    payload[length += 4] = 0;
    packplan_feed(node, 0);
    for (size_t at = 0; at <= length; at++) {
        packplan_feed(node, (uint8_t)(strlen((char *)payload + at) + 1));
        while (payload[at])
            packplan_feed(node, payload[at++]);
    }
    packplan_feed(node, 0);
}

/* An odd period, so that each format follows each, in both slots. */
static bool has_route(uint32_t n) { return n % 5 >= 3; }

/* The route of record n is in fields 6 and 7. */
static uint8_t *put_route_and_figures(uint8_t *record, uint32_t n)
{
    static const int order[] = {6, 7, 1, 2, 3, 4, 5};
    unsigned widths = 3 << 14;
    uint8_t *at = record + 15;
    for (int i = 0; i < 7; i++) {
        uint32_t value = n * 1000 + order[i];
        unsigned bytes = value > 0xFFFF ? 3 : 2;
        put(at, value);
        at += bytes;
        widths |= (bytes - 1) << 2 * i;
    }
    record[2] = 2;
    record[12] = (uint8_t)widths;
    record[13] = (uint8_t)(widths >> 8);
    record[14] = (uint8_t)-(n % 100);
    return at;
}

/* Every field of record n depends on n, so that a blend of two records would show. */
static void write_record(packplan_node *node, uint32_t n)
{
    uint8_t request[128] = {0x13, 1, 2, 3, 4, 0, 0, 0, 0, 'P', 'K', 1};
    put(request + 5, packplan_get(node) == &compiled ? 0 : 77);
    put(request + 13, 77);
    for (int field = 0; field < 6; field++)
        put(request + 17 + 4 * field, n * 1000 + field);
    memset(request + 41, 'a' + n % 26, 52);
    if (has_route(n)) {
        uint8_t *text = put_route_and_figures(request + 9, n);
        memset(text, 'a' + n % 26, request + 93 - text);
    }
    feed_frame(node, request, 93);
}

/* Which record a freshly started node holds: 0 for the compiled one. Fails on a blend. */
static uint32_t boot(packplan_node *node)
{
    memset(node, 0xA5, sizeof *node);
    packplan_init(node, &port, &compiled);
    packplan_set_compiled_route(node, &compiled_route);
    const packplan_config *c = packplan_get(node);
    const packplan_route *route = packplan_get_route(node);
    CHECK((c == &compiled) == (route == &compiled_route));
    if (c == &compiled)
        return 0;
    uint32_t n = c->site_id / 1000;
    size_t id_bytes = route && n * 1000 > 0xFFFF ? 44 : 48;
    CHECK(has_route(n) == (route != NULL));
    CHECK(!route || (route->address == n * 1000 + 6 && route->parent_address == n * 1000 + 7));
    CHECK(!route || route->tx_power_dbm == -(int)(n % 100));
    char letter[2] = {(char)('a' + n % 26)};
    CHECK(c->capacity_mah == n * 1000 + 1 && c->usable_mah == n * 1000 + 2);
    CHECK(c->voltage_mv == n * 1000 + 3 && c->expected_lifetime_hours == n * 1000 + 4);
    CHECK(c->planned_power_uw == n * 1000 + 5);
    CHECK(strspn(c->node_id, letter) == id_bytes && !c->node_id[id_bytes]);
    CHECK(strspn(c->pack, letter) == 4 && !c->pack[4]);
    return n;
}

static bool write_until_cut(packplan_node *node, uint32_t n, long bytes)
{
    bytes_until_cut = bytes;
    if (setjmp(power_cut))
        return false;
    write_record(node, n);
    bytes_until_cut = -1;
    return true;
}

/* 260 records take the generation counter past its wrap. */
static long cut_power_at_every_byte(int blank)
{
    packplan_node node;
    long cuts = 0;
    memset(slots, blank, sizeof slots);
    for (uint32_t n = 1; n <= 260; n++) {
        uint8_t before[2][SIZE];
        memcpy(before, slots, sizeof slots);
        for (long bytes = 0;; bytes++, cuts++) {
            memcpy(slots, before, sizeof slots);
            CHECK(boot(&node) == n - 1);
            if (write_until_cut(&node, n, bytes))
                break;
            uint32_t held = boot(&node);
            CHECK(held == n - 1 || held == n);
            /* A second cut, during the retry, must be just as harmless. */
            write_until_cut(&node, n, next_random() % (2 * SIZE));
            uint32_t then = boot(&node);
            CHECK(then == held || then == n);
        }
        CHECK(boot(&node) == n);
    }
    return cuts;
}

static long random_streams(void)
{
    packplan_node node;
    long fed = 0;
    boot(&node);
    write_record(&node, 1);
    write_record(&node, 1);
    CHECK(writes == 1);
    sent = 0;
    for (; fed < 3000000; fed++) {
        uint32_t r = next_random(), zero_every = 2u << (fed >> 14) % 10;
        packplan_feed(&node, r % zero_every ? (uint8_t)(r >> 16) % (fed & 4096 ? 9 : 255) + 1 : 0);
    }
    CHECK(writes == 1 && sent == 0 && boot(&node) == 1);

    /* Nonsense under a right CRC reaches the code behind that check. */
    for (int round = 0; round < 60000; round++) {
        uint8_t payload[256];
        size_t length = round % 3 ? next_random() % 200 : round % 8 ? 93 : 5;
        for (size_t i = 0; i < length; i++)
            payload[i] = (uint8_t)next_random();
        payload[0] = (uint8_t)(0x10 + next_random() % 5);
        if (round % 2)
            memcpy(payload + 5, "\115\0\0\0PK\1\0\115\0\0\0", 12);
        if (round % 4 == 1)
            payload[11] = 2;
        feed_frame(&node, payload, length);
        const packplan_config *config = packplan_get(&node);
        CHECK(strlen(config->node_id) <= 48 && strlen(config->pack) <= 4);
        packplan_report_usage(&node, next_random() >> round % 32, next_random() >> round % 31);
        CHECK(!config->pack[0] || packplan_remaining_hours(&node) <= config->expected_lifetime_hours);
    }
    CHECK(writes > 100);
    write_record(&node, 2);
    CHECK(boot(&node) == 2);
    return fed;
}

static long remaining_hours(uint32_t running_s, uint32_t used_uah)
{
    packplan_node node;
    boot(&node);
    packplan_report_usage(&node, running_s, used_uah);
    return packplan_remaining_hours(&node);
}

int main(int argc, char **argv)
{
    for (uint32_t i = 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++)
            table[i] = table[i] & 1 ? 0xEDB88320 ^ table[i] >> 1 : table[i] >> 1;
    }
    is_flash = strcmp(argv[1], "eeprom") != 0;
    port.erase = is_flash ? erase : NULL;
    if (!strcmp(argv[1], "streams"))
        printf("%ld\n", random_streams());
    else if (!strcmp(argv[1], "remaining") && argc == 4)
        printf("%ld\n", remaining_hours(strtoul(argv[2], 0, 0), strtoul(argv[3], 0, 0)));
    else {
        tear = !strcmp(argv[2], "torn");
        printf("%ld\n", cut_power_at_every_byte(tear ? 0xFF : 0));
    }
}
