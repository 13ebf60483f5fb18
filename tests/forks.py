"""Other people's programs in real processes that start at once, as they inherit the libraries that are loaded here."""

import multiprocessing
import os
import runpy
import sys


def forked(program, arguments, folder, log, environment=(), anew=()):
    """Start `python -m program arguments` in `folder`, as the leader of a process group, with its output in `log`.

    The packages in `anew` are imported again there, so that nothing that a test did to them is inherited.
    """

    def run():
        os.setsid()
        os.chdir(folder)
        os.environ.update(environment)
        sys.stdout = sys.stderr = log.open("w", buffering=1)
        for stream in (1, 2):
            os.dup2(sys.stdout.fileno(), stream)
        for name in [name for name in sys.modules if name.partition(".")[0] in anew]:
            del sys.modules[name]
        sys.argv = [program, *map(str, arguments)]
        runpy.run_module(program, run_name="__main__", alter_sys=True)

    log.touch()
    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    return process
