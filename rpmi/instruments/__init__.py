"""The instruments: their profiles, the serial driver, entry by eye, and the emulator."""
