/* The firmware on a desk: standard input and output are the port, and a steady lamp the light. */
#include <stdio.h>

#include "rpmi.h"

static const double RANGES[] = {0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300};
static const double ZERO_OFFSET = 0.004; /* of full scale, on every range */

static double deflection;

void hardware_send(char byte) {
    putchar(byte);
    if (byte == '\n') fflush(stdout);
}

/* Band n indicates 20 n as irradiance, and 0.05 n as radiance. */
void hardware_select(uint8_t band, uint8_t range, bool radiance) {
    deflection = band * (radiance ? 0.05 : 20.0) / RANGES[range] + ZERO_OFFSET;
}

int32_t hardware_needle(void) {
    return (int32_t)((deflection > 1.1 ? 1.1 : deflection) * RPMI_FULL_SCALE + 0.5);
}

int16_t hardware_battery(void) { return 850; }

int16_t hardware_sun_elevation(void) { return RPMI_NO_SUN_SENSOR; }

int main(void) {
    rpmi_start();
    for (int byte; (byte = getchar()) != EOF;) rpmi_receive((char)byte);
    return 0;
}
