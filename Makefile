PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
C_SOURCES := $(wildcard blocksdb/kernels/*.c blocksdb/kernels/*/*.c)
C_HEADERS := $(wildcard blocksdb/kernels/*.h blocksdb/kernels/*/*.h)
# What the tests use besides Python: a real database server, GFF3 validator, browser and HMMER.
DEBIAN_PACKAGES := postgresql pgbouncer genometools chromium hmmer
# Snakemake from PyPI would hold SQLAlchemy back, and Debian's recommends 200 more packages.
BARE_PACKAGES := snakemake
IN_PARALLEL := --numprocesses 2 --dist loadfile

.PHONY: demo reference test check sanitize lowest installs system-packages

$(INSTALLED): pyproject.toml setup.py $(C_SOURCES) $(C_HEADERS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[all,dev]'
	touch $@

# The demo needs the program alone. A checkout that has the developers' tools keeps them.
$(BIN)/blocksdb:
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .

demo: $(BIN)/blocksdb
	mkdir -p demo
	$(BIN)/blocksdb build fixtures/train.fa --labels fixtures/train.tsv --db demo/families.db --format table
	$(BIN)/blocksdb classify fixtures/queries.fa --db demo/families.db --format table -o demo/calls.txt --quiet
	$(BIN)/blocksdb classify fixtures/queries.fa --db demo/families.db -o demo/report.html
	@printf '\nThese are the first 15 calls in demo/calls.txt:\n\n'
	@head -n 16 demo/calls.txt
	@printf '\nA member belongs to its family, a relative only resembles it, and ? marks a marginal call.\n'
	@printf '\nTo see every call drawn, open this report in a browser:\n%s\n' "$$PWD/demo/report.html"

reference: $(INSTALLED)
	$(BIN)/python docs/make_reference.py

test: $(INSTALLED) system-packages
	$(BIN)/python -m compileall -q blocksdb cli
	$(BIN)/pytest $(IN_PARALLEL)

check: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# The kernels' tests, on a build with AddressSanitizer and UBSan.
sanitize: $(INSTALLED)
	rm -rf build/sanitized
	mkdir -p build/sanitized
	cp -r blocksdb build/sanitized
	rm -f build/sanitized/blocksdb/kernels/*.so
	gcc -shared -fPIC -O1 -g -ffp-contract=off -fsanitize=address,undefined -fno-sanitize-recover=all \
		-I"$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
		$(C_SOURCES) -o build/sanitized/blocksdb/kernels/_native.so
	cd build/sanitized && LD_PRELOAD="$$(gcc -print-file-name=libasan.so)" PYTHONMALLOC=malloc \
		ASAN_OPTIONS=detect_leaks=0 $(CURDIR)/$(BIN)/python -m pytest --capture=sys $(CURDIR)/tests/kernels

lowest: $(INSTALLED) system-packages
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
		--editable '.[all,tests]'
	build/lowest/bin/pytest $(IN_PARALLEL)

installs: $(INSTALLED)
	$(BIN)/pip install --quiet build
	.ci/installs

# Where they cannot be installed, the tests that need them skip and say so; with CI set they fail.
system-packages:
	@dpkg -s $(DEBIAN_PACKAGES) $(BARE_PACKAGES) >/dev/null 2>&1 || { \
		export DEBIAN_FRONTEND=noninteractive; \
		root=$$([ "$$(id -u)" = 0 ] || echo sudo -n); \
		$$root apt-get update -qq && $$root apt-get install -y -qq $(DEBIAN_PACKAGES) && \
		$$root apt-get install -y -qq --no-install-recommends $(BARE_PACKAGES); \
	} || echo "Could not install $(DEBIAN_PACKAGES) $(BARE_PACKAGES); the tests that need them will skip."
