# Every target installs what it needs into .venv. PYTHON chooses the interpreter.
PYTHON ?= python3
# For make bench: the folder of Nav2's maps, and further arguments such as "scenes --inertia".
MAPS ?=
BENCH ?=
BIN := .venv/bin
SOURCES := pyproject.toml setup.py CMakeLists.txt package.xml \
	$(shell find dcbf_controller config msg -type f -not -name '*.pyc')
# These start real processes, and mostly wait. The others get only the time that they leave.
ON_THE_CLOCK := test/ros test/launch_files
# With JOBS=1 the two sets run one after the other.
JOBS ?= 2

# A sourced ROS 2 must not mix with the wheels in .venv.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH RMW_IMPLEMENTATION
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: demo test test-long test-on-the-clock test-simulated lint fuzz search weaken bench clean

demo: .venv/installed
	$(BIN)/dcbf demo paper

test: MARKS := not long
test-long: MARKS := long
test test-long: .venv/tools-installed
	$(MAKE) --jobs $(JOBS) --output-sync --keep-going test-on-the-clock test-simulated MARKS="$(MARKS)"

test-on-the-clock: .venv/tools-installed
	$(BIN)/pytest -m "$(MARKS)" $(ON_THE_CLOCK)

test-simulated: .venv/tools-installed
	nice -n 15 $(BIN)/pytest -m "$(MARKS)" --numprocesses auto --dist worksteal \
		$(addprefix --ignore ,$(ON_THE_CLOCK))

lint: .venv/tools-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

fuzz: .venv/tools-installed
	PYTHONPATH=test $(BIN)/python test/long_fuzz.py

search: .venv/tools-installed
	PYTHONPATH=test $(BIN)/python test/long_search.py

weaken: .venv/tools-installed
	$(BIN)/python test/weaken.py

bench: .venv/bench-installed .venv-peers/installed .venv-released/installed
	PYTHONPATH=test $(BIN)/python bench/run.py --peers .venv-peers/bin/python \
		$(if $(MAPS),--maps "$(MAPS)") $(BENCH)

clean:
	rm -rf .venv .venv-peers .venv-released build *.egg-info

.venv/installed: $(SOURCES)
	@echo "Installing into .venv and generating the messages. This takes a minute or two."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet ".[ros]"
	touch $@

.venv/tools-installed: .venv/installed test/requirements.txt
	$(BIN)/pip install --quiet -r test/requirements.txt
	touch $@

.venv/bench-installed: .venv/tools-installed bench/requirements.txt
	$(BIN)/pip install --quiet --no-deps -r bench/requirements.txt
	touch $@

.venv-peers/installed: bench/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet -r $<
	touch $@

.venv-released/installed:
	$(PYTHON) -m venv .venv-released
	git archive --prefix=source/ d115917 | tar -x -C .venv-released
	.venv-released/bin/pip install --quiet ".venv-released/source[ros]"
	touch $@
