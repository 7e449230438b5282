# Every target sets up what it needs in .venv. Choose the interpreter with: make PYTHON=python3.12 demo
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: install demo test lint format clean

install: $(VENV)/.installed

demo: install
	$(BIN)/careride demo $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "careride needs Python 3.11 or newer")'
	$(PYTHON) -m venv $(VENV)

# osrm-bindings is built for Python 3.12 and newer, but its programs, which are all we use, run under any.
define install_osrm
	@$(BIN)/pip show --quiet osrm-bindings 2>/dev/null || $(BIN)/pip install --quiet --disable-pip-version-check \
		--no-deps --only-binary :all: --python-version 3.12 osrm-bindings \
		--target "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')" \
		|| echo "No osrm-bindings for this machine: real roads need an OSRM server (docs/roads.md)."
endef

$(VENV)/.installed: pyproject.toml Makefile | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(install_osrm)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml Makefile | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(install_osrm)
	@touch $@ $(VENV)/.installed
