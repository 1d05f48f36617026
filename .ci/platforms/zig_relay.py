"""Stand in for `python -m ziglang` under Wine, by running the Linux program named by LINUX_ZIG.

Only paths are changed. Wine can start a Linux program but cannot wait for one, so the program's
output and status come back in files.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATIENCE = 600  # seconds


def for_linux(argument: object) -> str:
    """Return an argument quoted for sh, with any Windows path in it spelt as Linux knows it."""
    drives = f"{os.environ['WINEPREFIX']}/dosdevices"
    text = str(argument).replace("\\", "/")
    return shlex.quote(re.sub(r"[A-Z]:(?=/)", lambda drive: f"{drives}/{drive[0].lower()}", text))


def main() -> int:
    """Run Zig on this program's arguments, print its output and return its status."""
    folder = Path(tempfile.mkdtemp())
    script, output, status, done = (folder / name for name in ("sh", "output", "status", "done"))
    settings = [f"{name}={value}" for name, value in os.environ.items() if name.startswith("ZIG_")]
    command = " ".join(map(for_linux, ["env", *settings, os.environ["LINUX_ZIG"], *sys.argv[1:]]))
    lines = [
        f"cd {for_linux(Path.cwd())} && {command} >{for_linux(output)} 2>&1",
        f"echo $? >{for_linux(status)}",
        f"touch {for_linux(done)}",
    ]
    script.write_text("\n".join(lines), encoding="utf-8", newline="\n")
    # This may start Wine's desktop, which outlives it and so must not inherit pip's pipe.
    start = ["start.exe", "/unix", "/bin/sh", "-c", f". {for_linux(script)}"]
    subprocess.run(start, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    deadline = time.monotonic() + PATIENCE
    while not done.exists():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Zig did not finish in {PATIENCE} seconds.")
        time.sleep(0.1)
    sys.stderr.buffer.write(output.read_bytes())
    return int(status.read_bytes())


if __name__ == "__main__":
    sys.exit(main())
