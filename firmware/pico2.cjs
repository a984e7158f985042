// A Pico 2 on rp2350js, with its REPL on stdin and stdout: node pico2.cjs firmware.uf2
//
// It adds what the emulator lacks for soft resets and for files. Registers and bits have the
// names that the RP2350's datasheet gives them.

const { BasePeripheral, ConsoleLogger, RP2350, USBCDC } = require("rp2350js");

const FLASH_SIZE = 4 << 20;
const ERRORS_ONLY = 3; // The emulator's log level.
const STEPS = 20000; // Instructions between two looks at stdin.
const NAP_MS = 2;
const ENTER = 13;

const PSM_BASE = 0x40018000;
const FRCE_OFF = 0x04;
const PROC1 = 1 << 24;

/** The power-on state machine. Each soft reset turns core 1 off and on again through it. */
class Psm extends BasePeripheral {
  registers = new Uint32Array(4);

  readUint32(offset) {
    return this.registers[offset >> 2];
  }

  writeUint32(offset, value) {
    if (offset === FRCE_OFF && this.readUint32(offset) & ~value & PROC1) {
      const core = chip.core[1];
      core.ppb().vtor = 0; // It starts again in the boot ROM.
      core.reset();
      core.cycles = chip.core[0].cycles;
    }
    this.registers[offset >> 2] = value;
  }
}

const IO_QSPI_BASE = 0x40030000;
const GPIO_QSPI_SD1_CTRL = 0x2c;

/** The flash's pins. The boot ROM gives up erasing and programming if SD1 is overridden. */
class IoQspi extends BasePeripheral {
  readUint32(offset) {
    return offset === GPIO_QSPI_SD1_CTRL ? 0 : super.readUint32(offset);
  }
}

const QMI_BASE = 0x400d0000;
const DIRECT_CSR = 0x00;
const ASSERT_CS0N = 1 << 2;
const TXEMPTY = 1 << 11;
const RXEMPTY = 1 << 16;
const RXLEVEL_LSB = 18;
const CSR_STATUS = 0x001f7c02; // Its read-only bits.
const DIRECT_TX = 0x04;
const DWIDTH = 1 << 18;
const NOPUSH = 1 << 20;
const DIRECT_RX = 0x08;

const PAGE_PROGRAM = 0x02;
const PAGE_SIZE = 256;
const ERASE_SIZES = { 0x20: 4 << 10, 0xd8: 64 << 10 }; // By command.

/** The flash interface, with a chip behind it that can be erased and programmed. */
class Qmi extends BasePeripheral {
  registers = new Uint32Array(64);
  sent = [];
  answers = 0;

  readUint32(offset) {
    if (offset === DIRECT_CSR) {
      const answers = this.answers ? this.answers << RXLEVEL_LSB : RXEMPTY;
      return ((this.registers[0] & ~CSR_STATUS) | TXEMPTY | answers) >>> 0;
    }
    if (offset === DIRECT_RX) {
      this.answers = Math.max(this.answers - 1, 0);
      return 0; // As a status byte: the chip is never busy.
    }
    return this.registers[offset >> 2];
  }

  writeUint32(offset, value) {
    if (offset === DIRECT_TX) {
      this.sent.push(value & 0xff);
      if (value & DWIDTH) this.sent.push((value >> 8) & 0xff);
      this.answers += value & NOPUSH ? 0 : 1;
    } else if (offset === DIRECT_CSR && !(value & ASSERT_CS0N)) {
      if (this.registers[0] & ASSERT_CS0N) this.obey(this.sent);
      this.sent = [];
    }
    this.registers[offset >> 2] = value;
  }

  obey([command, high, middle, low, ...data]) {
    const address = ((high << 16) | (middle << 8) | low) % FLASH_SIZE;
    if (command === PAGE_PROGRAM) {
      const page = chip.flash.subarray(address - low);
      data.forEach((byte, index) => (page[(low + index) % PAGE_SIZE] &= byte));
    } else if (command in ERASE_SIZES) {
      const start = address - (address % ERASE_SIZES[command]);
      chip.flash.fill(0xff, start, start + ERASE_SIZES[command]);
    }
  }
}

const chip = new RP2350({ coreArch: "arm" });
chip.logger = new ConsoleLogger(ERRORS_ONLY);
chip.peripherals[PSM_BASE >>> 12] = new Psm(chip, "PSM");
chip.peripherals[IO_QSPI_BASE >>> 12] = new IoQspi(chip, "IO_QSPI");
chip.peripherals[QMI_BASE >>> 12] = new Qmi(chip, "QMI");
chip.loadFirmware(process.argv[2]);

const usb = new USBCDC(chip.usbCtrl);
const typed = [];
usb.onDeviceConnected = () => typed.push(ENTER); // The first prompt came before USB was up.
usb.onSerialData = (bytes) => process.stdout.write(Buffer.from(bytes));
process.stdin.on("data", (bytes) => typed.push(...bytes));
process.stdin.on("close", () => process.exit());

/** Let the board sleep until its next alarm, for as long as it would. */
function nap() {
  const start = performance.now();
  setTimeout(() => {
    const slept = (performance.now() - start) * 1e6;
    chip.clock.tick(Math.min(slept, chip.clock.nanosToNextAlarm || slept));
    run();
  }, NAP_MS);
}

function run() {
  while (typed.length && !usb.txFIFO.full) usb.sendSerialByte(typed.shift());
  for (let step = 0; step < STEPS; step++) {
    if (!chip.core.every((core) => core.waiting)) {
      chip.step();
    } else if (chip.clock.nextAlarm && chip.clock.nanosToNextAlarm < NAP_MS * 1e6) {
      chip.clock.tick(chip.clock.nanosToNextAlarm);
    } else {
      return nap();
    }
  }
  setImmediate(run);
}

run();
module.exports = { chip, FLASH_SIZE };
