# make host, or make avr. Name your unit with: make avr UNIT=101 SERIAL=A7 LOWEST_RANGE=0
UNIT ?= production
SERIAL ?= 0001
LOWEST_RANGE ?= 2
OUT ?= build

FLAGS = -std=c99 -Os -Wall -Wextra -Werror -DRPMI_LOWEST_RANGE=$(LOWEST_RANGE) \
	-DRPMI_UNIT='"$(UNIT)"' -DRPMI_SERIAL='"$(SERIAL)"'

.PHONY: host avr

host:
	mkdir -p $(OUT)
	$(CC) $(FLAGS) -pedantic $(CFLAGS) rpmi.c host.c -o $(OUT)/rpmi-host

avr:
	mkdir -p $(OUT)
	avr-gcc $(FLAGS) -mmcu=atmega328p -DF_CPU=16000000UL rpmi.c atmega328p.c -o $(OUT)/rpmi.elf
	avr-objcopy -O ihex $(OUT)/rpmi.elf $(OUT)/rpmi.hex
