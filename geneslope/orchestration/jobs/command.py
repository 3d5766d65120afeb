"""The shell command of a rule, and the start of the warm workers that it talks to.

Importing numba, SciPy and pandas takes longer than most jobs do. So the command is a small
`client`, and the job itself runs in a process of the `pool`, which lives as long as Snakemake.
"""

import ast
import atexit
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import chdir
from dataclasses import asdict
from functools import cache
from pathlib import Path

from geneslope.orchestration.layout import digest
from geneslope.settings import Settings
from geneslope.version import PACKAGE

MODULES = {
    name: f"geneslope.stages.{name}" for name in ("steps", "summary_screen", "summary_steps")
}
MODULES["tasks"] = "geneslope.orchestration.jobs.tasks"
WILDCARDS = ("source", "samples", "trait", "part", "test", "method")
# A job with more threads raises them.
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


class Workers:
    """Snakemake's end of the pool, which does its imports while the inputs are checked."""

    def __init__(self, settings: Settings) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="geneslope-"))  # only this user can enter it
        atexit.register(shutil.rmtree, self.folder, ignore_errors=True)
        (self.folder / "settings.json").write_text(json.dumps(asdict(settings)))
        (self.folder / "python").symlink_to(sys.executable)
        (self.folder / "client.py").symlink_to(Path(__file__).with_name("client.py"))
        # The command must be the same in every run, or Snakemake would take it for new code.
        self._variable = f"GENESLOPE_{digest(str(Path(settings.outdir)))[:8]}"
        os.environ[self._variable] = str(self.folder)
        # -P keeps a user's own random.py, say, off the import path, and with it a checkout.
        command = [sys.executable, "-P", "-m", f"{__package__}.pool", str(self.folder)]
        environment = os.environ | ONE_THREAD
        if (PACKAGE.parent / "pyproject.toml").exists():
            paths = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
            environment["PYTHONPATH"] = os.pathsep.join(paths)
        with socket.socket(socket.AF_UNIX) as listener:
            with chdir(self.folder):  # a socket's path may have only about 100 bytes
                listener.bind("socket")
            listener.listen(socket.SOMAXCONN)
            pool = subprocess.Popen(
                [*command, str(listener.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                env=environment,
            )
        atexit.register(pool.wait)
        atexit.register(pool.terminate)

    def command(self, task: str) -> str:
        """Return the `shell` of the rule that calls `task`, such as "steps.clump".

        Each of the task's parameters is filled from the rule by its name: its settings from
        `params`, and any other from the wildcards or from `input`.
        """
        words = [task, "--threads {threads} --log {log:q} --output {output:q}"]
        for name in (each.arg for each in _parameters(task).args if each.arg != "job"):
            words.append(f"--{name} {{{'wildcards' if name in WILDCARDS else 'input'}.{name}:q}}")
        words += [f"--{name} {{params.{name}!r:q}}" for name in settings_used_by(task)]
        return f'cd "${self._variable}" && exec ./python -IS client.py ' + " ".join(words)


def settings_used_by(task: str) -> list[str]:
    """Return the names of a task's keyword-only parameters that have no default."""
    parameters = _parameters(task)
    pairs = zip(parameters.kwonlyargs, parameters.kw_defaults, strict=True)
    return [parameter.arg for parameter, default in pairs if default is None]


@cache  # Snakemake asks for the command again with each job
def _parameters(task: str) -> ast.arguments:
    """Read a task's signature from its source, so that Snakemake need not import the stages."""
    module, name = task.split(".")
    source = PACKAGE.parent.joinpath(*MODULES[module].split(".")).with_suffix(".py")
    body = ast.parse(source.read_bytes()).body
    return next(f.args for f in body if isinstance(f, ast.FunctionDef) and f.name == name)
