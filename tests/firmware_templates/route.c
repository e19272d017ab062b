/* An application with blank storage, which prints the route that it was compiled with. */
#include "packplan.h"
#include "packplan_config.h"

#include <stdio.h>
#include <string.h>

static bool read_blank(void *context, uint8_t slot, uint8_t *record)
{
    (void)context, (void)slot;
    memset(record, 0xFF, PACKPLAN_RECORD_BYTES);
    return true;
}

int main(void)
{
    static const packplan_config compiled = PACKPLAN_CONFIG_FROM_HEADER;
    static const packplan_route compiled_route = PACKPLAN_ROUTE_FROM_HEADER;
    static const packplan_port port = {NULL, NULL, read_blank, NULL, NULL};
    packplan_node node;
    memset(&node, 0xA5, sizeof node);
    packplan_init(&node, &port, &compiled);
    if (packplan_get_route(&node))
        return 1;
    packplan_set_compiled_route(&node, &compiled_route);
    const packplan_route *route = packplan_get_route(&node);
    printf("%d %lu %lu %d %s", PACKPLAN_CONFIG_FORMAT, (unsigned long)route->address,
           (unsigned long)route->parent_address, route->tx_power_dbm, PACKPLAN_PARENT_ID);
    return 0;
}
