PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint browser office

demo: .venv/installed
	$(BIN)/wearcast demo

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The report's tests need Chromium. This installs it on Debian, as root.
browser:
	command -v chromium || (apt-get update && apt-get install -y chromium)

# The workbook's tests recalculate it in LibreOffice.
office:
	[ -e /usr/lib/libreoffice/program/libsclo.so ] || (apt-get update && apt-get install -y libreoffice-calc-nogui)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev,dask]"
	touch $@
