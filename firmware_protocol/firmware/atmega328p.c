/* The hardware functions for an ATmega328P at 16 MHz, wired as ../wiring.md shows. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <util/delay.h>

#include "rpmi.h"

#define BAUD 38400
#include <util/setbaud.h>

#define SETTLE_MS 50
#define NEEDLE_CHANNEL 0
#define BATTERY_CHANNEL 1
#define CONVERSIONS 192 /* 20 ms, one cycle of 50 Hz hum */
#define ZERO_COUNTS 100L /* 0.4 V against a reference of 4.096 V */
#define SCALE_COUNTS 800L /* full scale is 3.6 V */

static volatile char received[256]; /* the indices wrap by themselves */
static volatile uint8_t head, tail;

ISR(USART_RX_vect) { received[head++] = (char)UDR0; }

void hardware_send(char byte) {
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)byte;
}

void hardware_select(uint8_t band, uint8_t range, bool radiance) {
    PORTD = (uint8_t)((PORTD & 0x03) | band << 2);
    PORTB = (uint8_t)(range | radiance << 4);
    _delay_ms(SETTLE_MS);
}

static int32_t deflection(uint8_t channel) {
    int32_t sum = 0;
    ADMUX = channel; /* the reference is the AREF pin */
    for (uint8_t done = 0; done < CONVERSIONS; done++) {
        ADCSRA |= _BV(ADSC);
        loop_until_bit_is_clear(ADCSRA, ADSC);
        sum += ADC;
    }
    return (sum - ZERO_COUNTS * CONVERSIONS) * (RPMI_FULL_SCALE / SCALE_COUNTS) / CONVERSIONS;
}

int32_t hardware_needle(void) { return deflection(NEEDLE_CHANNEL); }

int16_t hardware_battery(void) { return (int16_t)(deflection(BATTERY_CHANNEL) / 100); }

int16_t hardware_sun_elevation(void) { return RPMI_NO_SUN_SENSOR; }

int main(void) {
    DDRD = 0x3C;
    DDRB = 0x1F;
    ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
    UBRR0 = UBRR_VALUE;
    UCSR0A = USE_2X << U2X0;
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
    sei();
    rpmi_start();
    for (;;)
        if (tail != head) rpmi_receive(received[tail++]);
}
