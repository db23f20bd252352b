#!/usr/bin/env python3
"""Run Budwood from this folder, in an environment that is made on first use.

python3 run.py COMMAND ...   any budwood command, such as: render cornus-kousa -o kousa.png
python3 run.py test ...      the tests; further arguments go to pytest
python3 run.py zip           the Blender extension, as dist/budwood-VERSION.zip
python3 run.py python ...    the environment's Python, in which budwood and bpy can be imported
"""

# This file keeps to syntax that Python 2.7 reads, so that any Python can say which one is needed.

import hashlib
import os
import subprocess
import sys

ROOT = os.path.dirname(os.path.realpath(__file__))
PYTHONS = ("3.11", "3.13")
# The extension carries their wheels, in pure Python.
BUNDLED = ("charset-normalizer==3.5.3", "cmaes==0.13.1", "tqdm==4.70.2")
VERSION = "%d.%d" % sys.version_info[:2]
ENVIRONMENT = os.path.join(ROOT, ".venv-" + VERSION)
PYTHON = os.path.join(ENVIRONMENT, "Scripts\\python.exe" if os.name == "nt" else "bin/python")
STAMP = os.path.join(ENVIRONMENT, "installed")

CHECK_BLENDER = """
from budwood.headless.blender import BlenderMissingError, import_bpy
try:
    import_bpy()
except BlenderMissingError as error:
    raise SystemExit(f"budwood: error: {error}")
"""


def fail(message):
    sys.exit("budwood: error: " + message)


def check_python():
    if VERSION not in PYTHONS:
        fail(
            "this is Python %s, but Blender's module exists only for Python %s. Install one of them (python.org, "
            "or your package manager) and run, for example: python3.11 run.py ..." % (VERSION, " and ".join(PYTHONS))
        )


def fingerprint():
    """Changes whenever the environment must be installed again."""
    with open(os.path.join(ROOT, "pyproject.toml"), "rb") as stream:
        return hashlib.sha256(stream.read() + os.fsencode(ROOT)).hexdigest()


def installed():
    """The fingerprint of the last install that finished, or nothing."""
    if not (os.path.exists(STAMP) and os.path.exists(PYTHON)):
        return ""
    with open(STAMP) as stream:
        return stream.read()


def create_environment():
    command = [sys.executable, "-m", "venv", "--clear", ENVIRONMENT]
    made = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if made.returncode:
        said = (made.stderr + made.stdout).strip()
        if "ensurepip" in said or "No module named" in said:
            fail("this Python lacks venv; on Debian or Ubuntu, run: sudo apt-get install python%s-venv" % VERSION)
        fail("cannot make %s: %s" % (ENVIRONMENT, " ".join(said.split())))


def pip(*arguments):
    return [PYTHON, "-I", "-m", "pip", "--quiet", "--disable-pip-version-check"] + list(arguments)  # noqa: RUF005


def install():
    """The stamp is written last, so an install that was cut short starts afresh."""
    sys.stderr.write("budwood: installing into %s (about 1 GB, once)\n" % ENVIRONMENT)
    if installed():
        os.remove(STAMP)
    else:
        create_environment()
    # Standard output belongs to the command, whose reader may expect JSON or TOML.
    if subprocess.call(pip("install", "--editable", ".[test]"), cwd=ROOT, stdout=sys.stderr):
        fail(
            "pip failed, as it says above. It needs the network, 2 GB of disk, and a system that bpy is built for "
            "(Linux on x86-64, Windows or macOS). Run the same command to try again."
        )
    with open(STAMP, "w") as stream:
        stream.write(fingerprint())


def prepare():
    if installed() == fingerprint():
        return
    with open(ENVIRONMENT + ".lock", "w") as lock:
        if os.name == "posix":
            import fcntl

            # Of several first runs at once, one installs and the others wait.
            fcntl.flock(lock, fcntl.LOCK_EX)
        if installed() != fingerprint():
            install()


def build_zip():
    """Run Blender's own packer, which comes with bpy, on a copy of the source that has the wheels it needs."""
    import glob
    import shutil
    import tempfile

    packer = glob.glob("**/bl_pkg/cli/blender_ext.py", root_dir=ENVIRONMENT, recursive=True)[0]
    output = os.path.join(ROOT, "dist")
    os.makedirs(output, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        source = shutil.copytree(ROOT, os.path.join(folder, "budwood"), ignore=shutil.ignore_patterns(".*"))
        pure = ["--only-binary", ":all:", "--implementation", "py", "--platform", "any"]
        download = pip("download", "--no-deps", "--dest", os.path.join(source, "wheels"))
        if subprocess.call(download + pure + list(BUNDLED)):
            fail("pip could not fetch %s, as it says above" % ", ".join(BUNDLED))
        with open(os.path.join(source, "blender_manifest.toml"), "r+") as stream:
            text = "wheels = %r\n%s" % (["./wheels/" + name for name in os.listdir(source + "/wheels")], stream.read())
            stream.seek(0)
            stream.write(text)
        build = [
            PYTHON,
            "-P",
            os.path.join(ENVIRONMENT, packer),
            "build",
            "--source-dir",
            source,
            "--output-dir",
            output,
        ]
        return subprocess.call(build)


def become_python(arguments):
    # With -P, nothing in the working directory can stand in for a module.
    command = [PYTHON, "-P"]
    command.extend(arguments)
    if os.name == "posix":
        os.execv(PYTHON, command)
    sys.exit(subprocess.call(command))


def main(arguments):
    if not arguments:
        sys.stderr.write(__doc__)
        sys.exit(2)
    check_python()
    try:
        prepare()
    except OSError as error:
        fail("cannot install into %s: %s" % (ENVIRONMENT, error))
    if arguments[0] == "test":
        if subprocess.call([PYTHON, "-P", "-c", CHECK_BLENDER]):
            sys.exit(1)
        os.chdir(ROOT)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers use every core already
        arguments[:1] = ["-m", "pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
    elif arguments[0] == "zip":
        sys.exit(build_zip())
    elif arguments[0] == "python":
        del arguments[0]
    else:
        arguments[:0] = ["-m", "budwood"]
    become_python(arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
