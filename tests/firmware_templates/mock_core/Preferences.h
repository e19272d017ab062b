/* Returns what arduino-esp32's Preferences.cpp does, with a file for each key. */
#pragma once
#include <unistd.h>

#include "packplan_stdio.h"

struct Preferences {
    bool begin(const char *, bool) { return true; }
    bool isKey(const char *key) { return !access(key, F_OK); }
    size_t getBytes(const char *key, void *data, size_t size)
    {
        int length = packplan_stdio_get(NULL, key, (uint8_t *)data, size);
        return length < 0 ? 0 : length;
    }
    size_t putBytes(const char *key, const void *data, size_t size)
    {
        return packplan_stdio_put(NULL, key, (const uint8_t *)data, size) ? size : 0;
    }
};
