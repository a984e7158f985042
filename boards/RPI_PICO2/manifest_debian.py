# The port's manifest, less the drivers from micropython-lib, which Debian does not have.
freeze("$(PORT_DIR)/modules")
include("$(MPY_DIR)/extmod/asyncio")
include("../../lib")
