// A node that is busy for DELAY_MS between polls or, without it, acts as one that sleeps.
#include <packplan_arduino.h>

static Packplan battery;

void setup()
{
    Serial.begin(115200);
    battery.begin(Serial, NULL);
}

void loop()
{
#ifdef DELAY_MS
    battery.poll();
    Serial.println(F("21.5 °C"));
    delay(DELAY_MS);
#else
    while (!Serial.available()) {
    }
    uint32_t woken_ms = millis();
    while (millis() - woken_ms < 3)
        Serial.read(); // Lost while the clock starts.
    while (millis() - woken_ms < 33)
        if (Serial.available())
            packplan_feed(&battery.node, Serial.read());
#endif
}
