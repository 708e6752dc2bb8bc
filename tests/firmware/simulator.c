/* Runs the ATmega328P image in simavr, with its UART on standard input and output. */
#include <fcntl.h>
#include <simavr/avr_adc.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <unistd.h>

static int port;

static void sent(avr_irq_t *irq, uint32_t value, void *unused) {
    char byte = (char)value;
    if (write(port, &byte, 1) != 1) _exit(1);
}

int main(int count, char **arguments) {
    static elf_firmware_t image;
    uint32_t no_flags = 0;
    port = dup(1);
    dup2(2, 1); /* simavr's own chatter must stay off the port */
    elf_read_firmware(arguments[1], &image);
    avr_t *avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    avr_load_firmware(avr, &image);
    avr->frequency = 16000000;
    avr->aref = 4096;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_flags);
    avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
    avr_irq_register_notify(uart + UART_IRQ_OUTPUT, sent, NULL);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), 2000); /* mV */
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC1), 2960);
    fcntl(0, F_SETFL, O_NONBLOCK);
    for (;;) {
        char byte;
        for (avr_cycle_count_t until = avr->cycle + 5000; avr->cycle < until;) avr_run(avr);
        if (read(0, &byte, 1) == 1) avr_raise_irq(uart + UART_IRQ_INPUT, (uint8_t)byte);
    }
}
