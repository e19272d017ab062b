#pragma once
#include <stdint.h>

extern struct EEPROMClass {
    uint8_t read(int address);
    void update(int address, uint8_t value);
    uint16_t length();
} EEPROM;
