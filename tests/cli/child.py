"""One command in a process of its own, to which ``test_crashes`` makes something happen."""

import os
import resource
import signal
import sys

from skstrat.cli import main

_STEPS = {
    *("Connection.execute", "Connection.executemany", "Connection.close"),
    *("BufferedWriter.write", "fsync", "replace", "rename", "link", "unlink"),
}


def kill_at(step):
    """Die, with no chance to clean up, before the given line that calls SQLite or the disk."""
    lines = set()

    def count(frame, event, function):
        if event == "c_call" and function.__qualname__ in _STEPS:
            lines.add((frame.f_code, frame.f_lineno))
            if len(lines) > step:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(count)


def run(line, stderr, step=None, max_bytes=None, dies_when_full=False, barrier=None):
    with open(os.devnull, "w") as sys.stdout:  # noqa: PTH123
        # A pipe, because the limit on files would also hold for a file of messages.
        os.dup2(stderr.fileno(), 2)
        if max_bytes is not None:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (max_bytes, max_bytes))
            signal.signal(signal.SIGXFSZ, signal.SIG_DFL if dies_when_full else signal.SIG_IGN)
        if barrier is not None:
            barrier.wait()
        if step is not None:
            kill_at(step)
        code = main(line.split())
        sys.stderr.flush()
        os._exit(code)


if __name__ == "child":
    run(**globals()["options"])
