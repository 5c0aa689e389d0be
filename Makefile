# Each goal first installs the Debian packages that it lacks. docs/development.md describes them.

JOBS ?= $(shell nproc)
# More options for CMake, such as -DWAYMARK_WARNINGS_AS_ERRORS=ON. The build folder remembers them.
CMAKE_FLAGS ?=
# For `make bench`: one topic rather than all, a folder of real graphs, and the programs' flags.
BENCH ?=
DATA ?=
ARGS ?=

# CMake reads these when it first makes a build folder.
export CMAKE_GENERATOR ?= Ninja
export CMAKE_CXX_COMPILER_LAUNCHER ?= ccache

compile := cmake --build build --parallel $(JOBS)
install := bash third_party/install
topics := $(or $(BENCH),$(patsubst bench/%_bench.cpp,%,$(wildcard bench/*_bench.cpp)))

.PHONY: build configure demo test lint format docs package bench peers fuzz clean
.NOTPARALLEL:

build: configure
	$(compile) --target waymark_cli

configure:
	@$(install) third_party/packages.txt
	cmake -S . -B build --log-level=WARNING -DWAYMARK_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)

demo: build
	@PATH="$(CURDIR)/build/bin:$$PATH" bash examples/demo.sh build/demo.db

test: configure
	$(compile)
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --no-tests=error

lint: configure
	@$(install) third_party/packages-lint.txt
	python3 tools/check_layers.py
	bash tools/format --dry-run --Werror
	grep -rlE '^#!.*bash' .ci examples third_party tools | xargs shellcheck
	python3 tools/tidy.py --jobs $(JOBS)

format:
	@$(install) third_party/packages-lint.txt
	bash tools/format -i

docs: build
	@$(install) third_party/packages-lint.txt
	python3 tools/check_docs.py README.md docs/*.md

package: build
	@$(install) third_party/packages-release.txt
	cd build && cpack

bench: configure
	$(compile) --target $(topics:%=bench_%)
	$(foreach topic,$(topics),WAYMARK_DATA="$(DATA)" build/bin/bench_$(topic) $(ARGS) &&) true

peers: build
	@command -v npm >/dev/null || $(install) third_party/packages-peers.txt
	@cd bench/peers && { npm ls >/dev/null 2>&1 || npm install; }
	node bench/peers/compare.mjs $(ARGS)

fuzz:
	@$(install) third_party/packages.txt third_party/packages-fuzz.txt
	tools/fuzz $(ARGS)

clean:
	rm -rf build build-*/
