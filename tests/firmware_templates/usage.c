/* Resets, power cuts and failing storage under packplan_usage. Prints the number of cases. */
#include <assert.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "packplan_usage.h"

enum { HOUR = 3600, SLOT = PACKPLAN_RECORD_BYTES };

static uint8_t slots[2][SLOT];
static long steps_left = -1, writes[2];
static bool unreadable, unwritable, record_unreadable;
static jmp_buf cut;
static packplan_config config = {7, 2000, 1800, 3600, 9000, 700, "A", "n1"};
static packplan_node node;
static packplan_usage usage;

static void set(uint8_t *at, uint8_t value)
{
    if (steps_left >= 0 && !steps_left--) {
        *at = value ^ 0x5A;
        longjmp(cut, 1);
    }
    *at = value;
}

static bool read_slot(void *context, uint8_t slot, uint8_t *record)
{
    memcpy(record, slots[slot], SLOT);
    return !unreadable;
}

static bool erase_slot(void *context, uint8_t slot)
{
    for (int i = 0; i < SLOT; i++)
        set(&slots[slot][i], 0xFF);
    return true;
}

static bool write_slot(void *context, uint8_t slot, const uint8_t *record)
{
    writes[slot]++;
    for (int i = 0; !unwritable && i < SLOT; i++)
        set(&slots[slot][i], record[i]);
    return true; /* Worn cells do not say so. */
}

static bool no_record(void *context, uint8_t slot, uint8_t *record)
{
    memset(record, 0xFF, SLOT);
    return !record_unreadable;
}

static const packplan_port line = {NULL, NULL, no_record, NULL, NULL};
static packplan_port store = {NULL, NULL, read_slot, NULL, write_slot};

static bool reset(void)
{
    packplan_init(&node, &line, record_unreadable ? NULL : &config);
    return packplan_usage_init(&usage, &node, &store, HOUR);
}

static bool power_up(void)
{
    memset(&usage, 0xA5, sizeof usage);
    return reset();
}

static bool holds(uint32_t running_s, uint32_t charge_uah)
{
    return node.running_s == running_s && node.charge_used_uah == charge_uah;
}

static bool fresh(void) { return holds(0, PACKPLAN_UNKNOWN); }

/* Cuts each of 260 checkpoints, so past the generation's wrap, at every byte. */
static long cuts(void)
{
    static long cases, step;
    static uint32_t hours;
    static uint8_t before[2][SLOT];
    packplan_usage_add(&usage, HOUR, 10);
    for (hours = 1; hours <= 260; hours++) {
        memcpy(before, slots, sizeof slots);
        for (step = 0;; step++, cases++) {
            memcpy(slots, before, sizeof slots);
            assert(power_up() && holds(hours * HOUR, hours * 10));
            steps_left = step;
            if (!setjmp(cut)) {
                assert(packplan_usage_add(&usage, HOUR, 10));
                steps_left = -1;
                break;
            }
            assert(reset() && holds((hours + 1) * HOUR, (hours + 1) * 10));
            assert(power_up());
            assert(holds(hours * HOUR, hours * 10) || holds((hours + 1) * HOUR, (hours + 1) * 10));
        }
    }
    return cases;
}

static long resets(void)
{
    long cases = 0;
    packplan_usage_add(&usage, 5, 1);
    packplan_usage old = usage;
    packplan_usage_add(&usage, 300, 2);
    packplan_usage new = usage;
    for (int done = 0; done <= 2 * PACKPLAN_USAGE_BYTES; done++, cases++) {
        usage = old;
        for (int i = 0; i < done; i++)
            usage.copies[i / 20][i % 20] = new.copies[i / 20][i % 20];
        assert(reset() && (holds(5, 1) || holds(305, 3)));
    }
    assert(!writes[0] && !writes[1]);
    return cases;
}

static long wear(void)
{
    for (long minute = 0; minute < 365L * 24 * 60; minute += 5)
        assert(packplan_usage_add(&usage, 300, 1) && reset());
    assert(writes[0] == writes[1]);
    return writes[0];
}

static long packs(void)
{
    packplan_usage_add(&usage, HOUR, 10);
    config.expected_lifetime_hours++, config.planned_power_uw++, config.pack[0]++;
    assert(power_up() && holds(HOUR, 10));

    uint8_t *const fields[] = {(uint8_t *)&config.site_id, (uint8_t *)&config.capacity_mah,
                               (uint8_t *)&config.voltage_mv, (uint8_t *)config.node_id};
    for (int i = 0; i < 4; i++) {
        ++*fields[i];
        assert(packplan_usage_add(&usage, 1, 1) && fresh());
        --*fields[i]; /* Going back to the old record must not bring its totals back. */
        assert(power_up() && fresh());
        packplan_usage_add(&usage, HOUR, 10);
    }
    assert(packplan_usage_restart(&usage) && fresh() && power_up() && fresh());

    packplan_usage_add(&usage, 1, PACKPLAN_UNKNOWN);
    packplan_usage_add(&usage, 1, 5);
    assert(holds(2, PACKPLAN_UNKNOWN));
    return 1;
}

static long failures(void)
{
    packplan_usage_add(&usage, HOUR, 10);
    unreadable = true;
    assert(!power_up() && !packplan_usage_add(&usage, HOUR, 10));
    assert(holds(PACKPLAN_UNKNOWN, PACKPLAN_UNKNOWN));
    unreadable = false;
    assert(packplan_usage_add(&usage, 1, 1) && holds(HOUR + 1, 11));

    record_unreadable = true;
    assert(reset() && holds(HOUR + 1, 11));
    record_unreadable = false;

    unwritable = true;
    assert(reset() && !packplan_usage_add(&usage, HOUR, 10) && packplan_usage_add(&usage, 1, 0));
    assert(writes[0] + writes[1] == 2 && power_up() && holds(HOUR, 10));

    assert(packplan_usage_init(&usage, &node, NULL, 0) && packplan_usage_add(&usage, HOUR, 1));
    assert(holds(2 * HOUR, 11));
    return 1;
}

int main(int argc, char **argv)
{
    const char *what = argv[argc - 1];
    assert(power_up() && fresh());
    if (!strcmp(what, "bytes")) {
        packplan_usage_add(&usage, HOUR, 10);
        return fwrite(slots[0], SLOT, 1, stdout) != 1;
    }
    if (!strcmp(what, "flash"))
        store.erase = erase_slot;
    printf("%ld\n", !strcmp(what, "resets")     ? resets()
                    : !strcmp(what, "wear")     ? wear()
                    : !strcmp(what, "packs")    ? packs()
                    : !strcmp(what, "failures") ? failures()
                                                : cuts());
}
