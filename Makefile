# Each goal first installs the Debian packages that it lacks. docs/development.md describes them.

JOBS ?= $(shell nproc)
# More options for CMake, such as -DWAYMARK_WARNINGS_AS_ERRORS=ON. The build folder remembers them.
CMAKE_FLAGS ?=
# The interpreter that build/venv is made from.
PYTHON ?= python3
# For `make bench`: one topic rather than all, a folder of real graphs, and the programs' flags.
BENCH ?=
DATA ?=
ARGS ?=

# CMake reads these when it first makes a build folder.
export CMAKE_GENERATOR ?= Ninja
export CMAKE_CXX_COMPILER_LAUNCHER ?= ccache

compile := cmake --build build --parallel $(JOBS)
install := bash third_party/install
venv := build/venv
pip := $(venv)/bin/pip --disable-pip-version-check install --quiet
wheel_sources := pyproject.toml tools/build_wheel.py python/CMakeLists.txt python/exports.map \
  $(wildcard python/src/* python/waymarkdb/*.py* python/waymarkdb/rdf/*.py)
topics := $(or $(BENCH),$(patsubst bench/%_bench.cpp,%,$(wildcard bench/*_bench.cpp)))

.PHONY: build configure python demo test lint format docs package bench peers fuzz clean
.NOTPARALLEL:

build: configure
	$(compile) --target waymark_cli waymark_c

configure:
	@$(install) third_party/packages.txt
	cmake -S . -B build --log-level=WARNING -DWAYMARK_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)

$(venv)/tools.stamp: third_party/requirements.txt
	@$(install) third_party/packages-python.txt
	$(PYTHON) -m venv $(venv)
	$(pip) -r $<
	@touch $@

# The command is linked again whenever the library changes, so it stands for the library's sources.
$(venv)/wheel.stamp: $(venv)/tools.stamp build/bin/waymark $(wheel_sources)
	$(venv)/bin/python tools/build_wheel.py $$(grep -e ^WAYMARK_WARNINGS -e ^CMAKE_CXX_COMPILER: build/CMakeCache.txt)
	$(pip) --force-reinstall --no-deps build/dist/*.whl
	$(pip) "$$(echo build/dist/*.whl)[all]"
	@touch $@

python: build
	@$(MAKE) --no-print-directory $(venv)/wheel.stamp

demo: build
	@PATH="$(CURDIR)/build/bin:$$PATH" bash examples/demo.sh build/demo.db

test: python
	$(compile)
	ctest --test-dir build --parallel $(JOBS) --output-on-failure --no-tests=error
	$(venv)/bin/pytest

lint: python
	@$(install) third_party/packages-lint.txt
	python3 tools/check_layers.py
	bash tools/format --dry-run --Werror
	grep -rlE '^#!.*bash' .ci examples third_party tools | xargs shellcheck
	$(venv)/bin/ruff check
	$(venv)/bin/ruff format --check
	$(venv)/bin/mypy
	python3 tools/tidy.py --jobs $(JOBS)

format: $(venv)/tools.stamp
	@$(install) third_party/packages-lint.txt
	bash tools/format -i
	$(venv)/bin/ruff format

docs: python
	@$(install) third_party/packages-lint.txt
	python3 tools/check_docs.py README.md docs/*.md

package: build
	@$(install) third_party/packages-release.txt
	cd build && cpack

bench: configure
	$(compile) --target $(topics:%=bench_%)
	$(foreach topic,$(topics),WAYMARK_DATA="$(DATA)" build/bin/bench_$(topic) $(ARGS) &&) true

peers: python
	$(pip) -r bench/peers/requirements.txt
	PYTHONPATH=bench $(venv)/bin/python -m peers $(ARGS)

fuzz:
	@$(install) third_party/packages.txt third_party/packages-fuzz.txt
	tools/fuzz $(ARGS)

clean:
	rm -rf build build-*/
