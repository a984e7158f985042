PYTHON ?= python3
BIN := build/venv/bin
TOOLS := build/venv/firmware.stamp
TEST_TOOLS := build/venv/tests.stamp
RUN := PYTHONPATH=lib $(BIN)/python -m
LINT := $(BIN)/ruff check --quiet && $(BIN)/ruff format --check --quiet && $(BIN)/mypy
PYTEST := $(BIN)/pytest --quiet --numprocesses=auto --dist=worksteal

export BOARD BOARD_VARIANT PORT ERASE YES SOURCES MICROPY_DIR MICROPY_RELEASE MICROPY_URL
export ZONE VERSION DATETIME UPDATE

.PHONY: help run repl install dist firmware flash rule zones version bench sizes check test test-board clean

help:
	@echo 'make run         run an example on an emulated Pico, or on the board at PORT='
	@echo 'make repl        open the REPL of the same; Ctrl-] leaves it'
	@echo 'make install     install compiled modules on the board at PORT='
	@echo 'make dist        build a mip package in build/dist'
	@echo 'make firmware    build MicroPython with leap frozen in, for BOARD='
	@echo 'make flash       build it and flash the board at PORT=; YES=1 agrees to any loss'
	@echo 'make rule        print the POSIX rule of ZONE=, such as Europe/Berlin'
	@echo 'make zones       regenerate the tables in leap_zones from the pinned tzdata'
	@echo 'make version     raise the version to VERSION= in every file'
	@echo 'make bench       measure time and size on an emulated Pico, or the board at PORT='
	@echo 'make sizes       write the .mpy sizes into the docs'
	@echo 'make check       lint, and run the tests that need no emulator or firmware'
	@echo 'make test        lint, and test on CPython, the unix port and emulated Picos'
	@echo 'make test-board  run the device checks on the board at PORT='
	@echo 'make clean       remove build/'
	@echo
	@echo 'BOARD is one of: $(sort $(notdir $(wildcard boards/*)))'

run repl install dist firmware flash rule zones version: $(TOOLS)
	@$(RUN) firmware $@

bench: $(TEST_TOOLS)
	@$(RUN) tests.bench

sizes: $(TOOLS)
	@$(RUN) tests.bench.figures

check: $(TEST_TOOLS)
	@$(LINT)
	@$(PYTEST) -m 'not firmware'

test: $(TEST_TOOLS)
	@$(LINT)
	@$(RUN) tests.shared.images
	@$(PYTEST)

test-board: $(TEST_TOOLS)
	@$(RUN) firmware $@

clean:
	rm -rf build

$(TEST_TOOLS): $(TOOLS)

build/venv/%.stamp: %/requirements.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit("error: PYTHON must be 3.10 or later")'
	@$(PYTHON) -m firmware.venv $<
	@touch $@
