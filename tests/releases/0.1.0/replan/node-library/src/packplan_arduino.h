/* The Arduino port: any Stream, and 176 bytes of EEPROM. */
#ifndef PACKPLAN_ARDUINO_H
#define PACKPLAN_ARDUINO_H

#include <Arduino.h>
#include <EEPROM.h>

#include "packplan.h"

#if defined(ESP8266) || defined(ESP32) || defined(ARDUINO_ARCH_RP2040)
#error "This core keeps EEPROM in flash and commits it whole. Write a port: see docs/porting.md."
#endif

class Packplan {
  public:
    packplan_node node;

    /* `compiled` may be NULL. The two slots start at `eeprom_address`. */
    void begin(Stream &stream, const packplan_config *compiled, int eeprom_address = 0)
    {
        stream_ = &stream;
        address_ = eeprom_address;
        port_ = {this, send, read, NULL, write};
        packplan_init(&node, &port_, compiled);
    }

    /* Call often. If the sketch reads the stream itself, pass each byte to packplan_feed. */
    bool poll()
    {
        bool changed = false;
        while (stream_->available() > 0)
            changed |= packplan_feed(&node, (uint8_t)stream_->read());
        return changed;
    }

  private:
    Stream *stream_;
    int address_;
    packplan_port port_;

    static int start(void *self, uint8_t slot)
    {
        return static_cast<Packplan *>(self)->address_ + slot * PACKPLAN_RECORD_BYTES;
    }

    static bool fits(void *self) { return start(self, 2) <= (int)EEPROM.length(); }

    static void send(void *self, uint8_t byte) { static_cast<Packplan *>(self)->stream_->write(byte); }

    static bool read(void *self, uint8_t slot, uint8_t *record)
    {
        for (int i = 0; fits(self) && i < PACKPLAN_RECORD_BYTES; i++)
            record[i] = EEPROM.read(start(self, slot) + i);
        return fits(self);
    }

    /* The library reads back at once, and a read waits for the last write to end. */
    static bool write(void *self, uint8_t slot, const uint8_t *record)
    {
        for (int i = 0; fits(self) && i < PACKPLAN_RECORD_BYTES; i++)
            EEPROM.update(start(self, slot) + i, record[i]);
        return fits(self);
    }
};

#endif
