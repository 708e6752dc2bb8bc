"""Set up a private environment beside this file, then start rpmi or its tests.

python run.py [ARGUMENTS]        the app, or any rpmi command
python run.py test [ARGUMENTS]   the tests; arguments go to pytest
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent


def prepare(folder: Path, extras: str) -> Path:
    """The environment's Python. Needs the network only when the requirements have changed."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Setting up {folder.name}; this needs the network, once.", file=sys.stderr)
    if Path(sys.prefix).resolve() != folder:  # a running Python cannot be replaced
        venv.create(folder, with_pip=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip's reason is above.")
    subprocess.call([str(python), "-m", "compileall", "-q", str(ROOT / "rpmi")])
    stamp.write_text(wanted)
    return python


def hand_over(python: Path, arguments: list[str]) -> None:
    command = [str(python), *arguments]
    if os.name != "nt":
        os.execv(python, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is the child's to answer
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before any installer checks it
        sys.exit("rpmi needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        # Apart from the app's, because sqlite-utils imports pandas wherever it finds it.
        python = prepare(ROOT / ".venv-test", "[test]")
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers fill the cores already
        hand_over(python, ["-m", "pytest", "-n", "3", *arguments[1:]])
    else:
        hand_over(prepare(ROOT / ".venv", "[scenes]"), ["-m", "rpmi", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
