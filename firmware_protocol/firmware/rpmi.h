/* The RPMI serial protocol, version 1, in portable C99: no heap, no stdio, no floating point. */
#ifndef RPMI_H
#define RPMI_H

#include <stdbool.h>
#include <stdint.h>

/* Set these with -D. RPMI_UNIT is the id of the unit's profile. */
#ifndef RPMI_UNIT
#define RPMI_UNIT "production"
#endif
#ifndef RPMI_SERIAL
#define RPMI_SERIAL "0001"
#endif
#ifndef RPMI_BANDS
#define RPMI_BANDS 4 /* at most 9 */
#endif
#ifndef RPMI_LOWEST_RANGE
#define RPMI_LOWEST_RANGE 2 /* 0 is range 0.003, 2 is 0.03, and 10 is 300 */
#endif

#define RPMI_FULL_SCALE 100000L
#define RPMI_NO_SUN_SENSOR (-1)
#define RPMI_NO_SUN (-2)

/* Call once at power-on, then with each byte received. */
void rpmi_start(void);
void rpmi_receive(char byte);

/* The hardware: these five are yours to write. */
void hardware_send(char byte);
/* Band 0 is the switch's ZERO position. Return once the amplifier has settled. */
void hardware_select(uint8_t band, uint8_t range, bool radiance);
/* RPMI_FULL_SCALE at the end of the scale; it may be negative, or go beyond. */
int32_t hardware_needle(void);
/* The needle in the battery test, in thousandths of the scale. */
int16_t hardware_battery(void);
/* In tenths of a degree, or RPMI_NO_SUN_SENSOR or RPMI_NO_SUN. */
int16_t hardware_sun_elevation(void);

#endif
