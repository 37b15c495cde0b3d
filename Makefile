PYTHON ?= python3
BIN := .venv/bin
SUDO := $(shell [ "$$(id -u)" = 0 ] || echo sudo)
HAS_CHROMIUM := [ -n "$$RELIGHT_CHROMIUM" ] || command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null
# The tests start many processes, each of which would otherwise compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test compiled lint system-tools benchmark

run: .venv/installed
	$(BIN)/python app.py

# One process more than CI has cores, since tests often wait for a browser or a worker.
test: lint compiled system-tools
	@$(HAS_CHROMIUM) || $(BIN)/python -m playwright install --with-deps chromium
	$(BIN)/python -m pytest -n 3 --dist worksteal

# Once, and not by each process of the tests.
compiled: .venv/installed-dev
	$(BIN)/python -c "import optimization; optimization.warm_up(ac=False)"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome ci --error-on-warnings --no-errors-on-unmatched assets
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	$(BIN)/python -m benchmarks.search

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml requirements.txt requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -r requirements-dev.txt -e .
	touch $@ .venv/installed

# The tests drive a real browser and a real Redis. Debian packages Chromium; elsewhere
# Playwright fetches its own.
system-tools:
	@command -v redis-server >/dev/null || \
		if command -v brew >/dev/null; then brew install redis; \
		elif command -v dnf >/dev/null; then $(SUDO) dnf install -y redis openssl; \
		else $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq redis-server openssl; fi
	@$(HAS_CHROMIUM) || ! grep -qs '^ID=debian' /etc/os-release || \
		{ $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq --no-install-recommends chromium-headless-shell; }
