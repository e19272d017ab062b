/* One node's battery plan, written by packplan. To change it, edit the site file and plan again. */
#ifndef PACKPLAN_CONFIG_H
#define PACKPLAN_CONFIG_H

#define PACKPLAN_CONFIG_FORMAT 1

#define PACKPLAN_SITE_NAME "Mill pond"
#define PACKPLAN_SITE_ID 0x4A0207E2UL
#define PACKPLAN_NODE_ID "gate"

/* A mains-powered node has an empty pack label, and zero capacity and lifetime. */
#define PACKPLAN_MAINS_POWERED 0
#define PACKPLAN_PACK_ID "B"
#define PACKPLAN_PACK_SERIES 2
#define PACKPLAN_PACK_STRINGS 5
#define PACKPLAN_PACK_VOLTAGE_MV 3000UL

/* Capacity and lifetime are rounded down, and power up. */
#define PACKPLAN_BATTERY_CAPACITY_MAH 12000UL
#define PACKPLAN_USABLE_CAPACITY_MAH 9648UL
#define PACKPLAN_EXPECTED_LIFETIME_HOURS 63702UL
#define PACKPLAN_PLANNED_POWER_UW 417UL

/* Fails to compile if the id would not fit a node's record. */
typedef char packplan_node_id_fits[sizeof(PACKPLAN_NODE_ID) <= 49 ? 1 : -1];

#endif
