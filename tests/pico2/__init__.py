"""The Pico 2: its image, and leap on its emulator."""
