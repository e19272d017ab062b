// A node that logs its battery plan and takes a new one on the same serial line.
#include <packplan_arduino.h>

// With a node's folder on the include path, its figures hold until a record is stored.
#if __has_include("packplan_config.h")
#include "packplan_config.h"
static const packplan_config from_header = PACKPLAN_CONFIG_FROM_HEADER;
static const packplan_config *const compiled = &from_header;
#else
static const packplan_config *const compiled = NULL;
#endif

static Packplan battery;
static uint32_t running_s, last_tick_ms;

void setup()
{
    Serial.begin(115200);
    battery.begin(Serial, compiled);
#ifdef PACKPLAN_ADDRESS
    static const packplan_route route = PACKPLAN_ROUTE_FROM_HEADER;
    packplan_set_compiled_route(&battery.node, &route);
#endif
}

void loop()
{
    battery.poll();
    if (millis() - last_tick_ms < 1000)
        return;
    last_tick_ms += 1000;
    packplan_report_usage(&battery.node, ++running_s, PACKPLAN_UNKNOWN);
    if (const packplan_config *config = packplan_get(&battery.node)) {
        Serial.print(config->node_id);
        Serial.print(F(": hours left "));
        Serial.println(packplan_remaining_hours(&battery.node));
    }
    if (const packplan_route *route = packplan_get_route(&battery.node)) {
        Serial.print(F("reports to "));
        Serial.println(route->parent_address);
    }
}
