PYTHON ?= python3
BIN := .venv/bin
FLOORS ?= .venv-floors
FLOOR_TESTS ?= tests/api tests/batch tests/cli tests/tables tests/tracking tests/test_samples.py

.PHONY: demo app test lint floors check-install browser office

demo: .venv/installed
	$(BIN)/wearcast demo

app: .venv/installed
	$(BIN)/wearcast app

test: lint
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The demo and the workflows' tests, at the oldest version of each library that pyproject.toml allows.
floors: $(FLOORS)/installed
	$(FLOORS)/bin/wearcast demo
	$(FLOORS)/bin/pytest $(FLOOR_TESTS)

# The last commit, installed from a wheel and from a git URL, and run outside the checkout.
check-install:
	PYTHON=$(PYTHON) .ci/check-install

# The tests of the report and the app need Chromium. This installs it on Debian, as root.
browser:
	command -v chromium || (apt-get update && apt-get install -y chromium)

# The workbook's tests recalculate it in LibreOffice.
office:
	[ -e /usr/lib/libreoffice/program/libsclo.so ] || (apt-get update && apt-get install -y libreoffice-calc-nogui)

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) install.py --dev
	touch $@

$(FLOORS)/installed: pyproject.toml .ci/floors.py
	$(PYTHON) -m venv $(FLOORS)
	$(FLOORS)/bin/python .ci/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/pip install --quiet -c $(FLOORS)/floors.txt -e ".[dask]" pytest hypothesis odfpy openpyxl playwright xlwt
	touch $@
