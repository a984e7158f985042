// The emulated Pico 2 of pico.py. On a reset, it leaves its flash in a file and stops.

const fs = require("fs");
const { chip, FLASH_SIZE } = require("../../firmware/pico2.cjs");

chip.watchdog.onWatchdogTrigger = () => {
  fs.writeFileSync(`${process.env.LEAP_TEST_PICO}/flash`, chip.flash.subarray(0, FLASH_SIZE));
  fs.writeFileSync(`${process.env.LEAP_TEST_PICO}/bootsel`, "");
  process.exit();
};
