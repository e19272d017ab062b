/* As much of an Arduino core as the examples use. The line is stdin and stdout. */
#pragma once
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define RTC_NOINIT_ATTR

struct Stream {
    void begin(long) {}
    void write(uint8_t byte) { putchar(byte); }
    int read() { return getchar(); }
    int available()
    {
        if (ungetc(getchar(), stdin) == EOF)
            exit(0);
        return 1;
    }
};

inline Stream Serial;
inline unsigned long millis() { return 0; }
