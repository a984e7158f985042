include("$(BOARD_DIR)/manifest.py")
include("../../lib")
