// A Pico with lwIP, for the emulator. Its one network interface is wlan.c.
#define MICROPY_HW_BOARD_NAME "Emulated Pico with lwIP"
#define MICROPY_HW_FLASH_STORAGE_BYTES (1408 * 1024)

#define MICROPY_PY_NETWORK (1)
#define MICROPY_PY_SSL (0)
#define MICROPY_PY_WEBREPL (0)
#define MICROPY_PY_WEBSOCKET (0)

extern const struct _mp_obj_type_t wlan_type;
#define MICROPY_BOARD_NETWORK_INTERFACES { MP_ROM_QSTR(MP_QSTR_WLAN), MP_ROM_PTR(&wlan_type) },
#define MICROPY_BOARD_PENDSV_ENTRIES PENDSV_DISPATCH_WLAN,

void wlan_start_uart(void);
#define MICROPY_BOARD_EARLY_INIT wlan_start_uart
#define MICROPY_BOARD_END_SOFT_RESET wlan_start_uart // The port has just stopped every UART.
