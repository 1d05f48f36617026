"""Ctrl-C, pressed while a statement runs in another process."""

import subprocess
import sys

# A thread raises the signal, since Windows has no timer that can. It gets its turn only if the
# statement releases the GIL.
SCRIPT = """
import signal, threading
import numpy as np
{setup}
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    {statement}
except KeyboardInterrupt:
    print({report})
"""


def interrupt(setup: str, statement: str, report: str = "'stopped'") -> str:
    """Return the value of `report` after the interrupt, as text. A deaf statement times out."""
    script = SCRIPT.format(setup=setup, statement=statement, report=report)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode().strip()
