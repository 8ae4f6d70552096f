# The commands beyond PGXS's. None touches the system's PostgreSQL or leaves a server running.

define HELP
make demo [DATA=file]              compare the mappings with GiST, on generated or your own data
make test [ONLY=a,b] [TESTS=x,y]   run the tests; test/support/run-tests --help lists the suites
make test-matrix [SERVERS=a,b]     run them on assert, 15.18, 16, 17, 18 and arm64, also with ONLY=
                                   or TESTS=; 16 needs micromamba, and 17 and 18 need root
make test-trixie                   run them on 17 only
make queries [ARGS='--help']       compare random queries' rows and errors with and without the index
make fuzz [FUZZ_SECONDS=60]        run each libFuzzer target for that long
make soak                          kill and recover a busy server, again and again
make bench [BENCH='--help']        measure against GiST and SP-GiST; writes docs/research/measurements.md
make bench-summary                 rewrite the summary of ratios from that page, and measure nothing
make microbench [ARGS=...]         time the core's kernels with Google Benchmark
make papers [ARGS=...]             repeat the papers' experiments; writes docs/research/papers.md
make curve-search [ARGS=...]       search for four-dimensional curves
make lint                          run every linter; make lint-NAME runs one, make format formats
make dist, make deb                write a source archive or a Debian package to $(BUILD)/dist
endef

SUPPORT := test/support
PYTHON3 := PYTHONPATH='$(SUPPORT)' python3
FUZZ_SECONDS ?= 60
export PG_CONFIG FUZZ_SECONDS DEMO_DATA ONLY TESTS SERVERS

.PHONY: help test test-matrix test-trixie queries fuzz soak demo bench bench-summary \
    microbench papers curve-search dist deb

help:
	@$(info $(HELP)):

test:
	@$(SUPPORT)/install-packages server test
	@$(SUPPORT)/run-tests --only "$$ONLY" --tests "$$TESTS"

test-matrix:
	@$(SUPPORT)/install-packages compiler
	@$(SUPPORT)/test-matrix --servers "$$SERVERS" --only "$$ONLY" --tests "$$TESTS"

test-trixie:
	@$(MAKE) -s test-matrix SERVERS=17

queries:
	@$(SUPPORT)/install-packages server postgis
	@$(PYTHON3) test/queries/run_queries.py $(ARGS)

fuzz:
	@$(SUPPORT)/install-packages fuzz
	@$(SUPPORT)/run-tests --only fuzz --tests "$$TESTS"

soak:
	@$(SUPPORT)/install-packages server test
	@$(SUPPORT)/run-tests --only soak --tests "$$TESTS"

demo:
	@$(SUPPORT)/install-packages server
	@$(PYTHON3) test/demo/demo.py $${DEMO_DATA:+-- "$$DEMO_DATA"}

bench:
	@$(SUPPORT)/install-packages server postgis microbench +python3-scipy +libnanoflann-dev
	@$(PYTHON3) test/bench/bench.py $(BENCH)

bench-summary:
	@$(PYTHON3) test/bench/summary.py

microbench:
	@$(SUPPORT)/install-packages microbench
	@$(MAKE) -s $(BUILD)/release/microbench
	@$(BUILD)/release/microbench $(ARGS)

papers:
	@$(SUPPORT)/install-packages server papers
	@$(SUPPORT)/with-cluster -c shared_buffers=1GB python3 test/papers/run.py $(ARGS)

curve-search:
	@$(SUPPORT)/install-packages compiler
	@$(MAKE) -s $(BUILD)/release/curve_search
	@$(BUILD)/release/curve_search $(ARGS)

dist:
	@$(SUPPORT)/install-packages package
	@$(SUPPORT)/make-archive $(BUILD)/dist

deb:
	@$(SUPPORT)/install-packages server package
	@$(SUPPORT)/make-deb $(BUILD)/dist
