# Run through `make bench` at the top. The peers get environments of their own: PlaCo pins an older Pinocchio.
PYTHON ?= python3
PEERS := ../.venv-peers
PLACO := ../.venv-placo
export OPENBLAS_NUM_THREADS := 1

bench: speeds
	cd .. && .venv-peers/bin/python -m benchmarks

speeds: $(PEERS)/.ready $(PLACO)/.ready
	cd .. && .venv-peers/bin/python -m benchmarks.speeds --placo .venv-placo/bin/python $(PARTS)

$(PEERS)/.ready: ../pyproject.toml
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --editable .. pin-pink mink
	touch $@

$(PLACO)/.ready:
	$(PYTHON) -m venv $(PLACO)
	$(PLACO)/bin/pip install --quiet placo
	touch $@
