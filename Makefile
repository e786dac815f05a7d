PYTHON ?= python3
SCALE ?= full
BIN := .venv/bin
READY := .venv/ready

# Packages are compiled as they are first used, which saves time only if the result is kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book test lab bench lint

book: $(READY)
	$(BIN)/physarum-nb build --scale $(SCALE) $(if $(REPOSITORY),--repository $(REPOSITORY))

test: $(READY)
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lab: $(READY)
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/jupyter lab book

bench: $(READY)
	$(BIN)/physarum-nb bench

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --no-deps -r requirements.txt
	touch $@
