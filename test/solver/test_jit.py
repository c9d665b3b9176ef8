"""Where compiled kernels are kept."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

from fjsp_agv_scheduler import solver
from fjsp_agv_scheduler.solver.jit import sources_of

MODULE = """
from fjsp_agv_scheduler.solver.jit import kernel

@kernel
def double(number):
    return 2 * number
"""
PROGRAM = "import doubling; print(doubling.double(21), sum(doubling.double.stats.cache_hits.values()))"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "doubling.py").write_text(MODULE)
    (tmp_path / "file").touch()

    def run(home):
        environment = {
            name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
        }
        environment |= {
            "HOME": str(home),
            "TMPDIR": str(tmp_path),
            "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]),
        }
        return subprocess.run(
            [sys.executable, "-B", "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True
        )

    return run


def test_kernels_are_kept_in_the_users_cache_and_not_beside_the_source(run, tmp_path):
    assert [run(tmp_path / "home").stdout for _ in range(2)] == ["42 0\n", "42 1\n"]
    assert not (tmp_path / "__pycache__").exists()


def test_an_edit_to_any_kernel_of_the_package_outdates_the_cache(run, tmp_path):
    run(tmp_path / "home")
    (tmp_path / "callee.py").write_text(MODULE)
    assert run(tmp_path / "home").stdout == "42 0\n"


def test_the_cache_is_named_after_every_file_that_a_kernel_calls_into():
    """The calls are read from the compiled functions' own code, and not from the imports as `sources_of` does."""

    def files_called(function, seen):
        names, code = function.py_func.__globals__, function.py_func.__code__
        for callee in (names.get(name) for name in code.co_names):
            if isinstance(callee, Dispatcher) and callee not in seen:
                seen.add(callee)
                yield from files_called(callee, seen)
        yield Path(code.co_filename)

    across_folders = 0
    for module in pkgutil.walk_packages(solver.__path__, f"{solver.__name__}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, Dispatcher) and value.targetoptions.get("nogil"):
                folder, called = Path(value.py_func.__code__.co_filename).parent, set(files_called(value, set()))
                assert called <= sources_of(folder), value
                across_folders += any(path.parent != folder for path in called)
    assert across_folders > 5


def test_files_of_records_and_constants_count_too_and_the_python_loops_do_not():
    gaivns = Path(solver.__file__).parent / "gaivns"
    sources = sources_of(gaivns / "annealing")
    assert {gaivns / "tables.py", gaivns / "records.py", gaivns / "annealing" / "scaled.py"} <= sources
    assert not {gaivns / "search.py", gaivns / "annealing" / "presets.py", gaivns / "tabu" / "steps.py"} & sources


def test_without_a_home_they_are_kept_in_a_private_folder_and_that_is_said_once(run, tmp_path):
    first, second = (run(tmp_path / "file" / "home") for _ in range(2))
    assert (first.stdout, second.stdout) == ("42 0\n", "42 1\n")
    assert first.stderr.count("no writable cache folder") == 1


def test_a_folder_that_others_can_write_to_is_not_used(run, tmp_path):
    shared = tmp_path / f"fjsp-agv-kernels-{os.getuid()}"
    shared.mkdir()
    shared.chmod(0o777)
    result = run(tmp_path / "file" / "home")
    assert (result.stdout, list(shared.iterdir())) == ("42 0\n", [])
    assert "not kept" in result.stderr


def test_warming_up_leaves_no_kernel_to_compile_within_a_time_limit():
    program = """if True:
        import sys
        from numba.core.dispatcher import Dispatcher
        from fjsp_agv_scheduler.solver.api import warm_up
        warm_up()
        modules = [module for name, module in sys.modules.items() if name.startswith("fjsp_agv_scheduler.solver")]
        found = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
        kernels = [kernel for kernel in found if kernel.targetoptions.get("nogil")]
        assert len(kernels) > 5 and all(kernel.signatures for kernel in kernels), [(k, k.signatures) for k in kernels]
    """
    subprocess.run([sys.executable, "-c", program], check=True)
