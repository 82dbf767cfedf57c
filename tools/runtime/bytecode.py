"""Compile, at build time, the modules that a first Run imports. That halves the wait.

Bytecode must come from the Python that will run it, so this file runs twice: as a module it
starts Pyodide under Node.js, and there it runs as a script. Without Node.js the reader's
browser compiles the modules itself.
"""

import importlib.util
import io
import py_compile
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

STDLIB, PACKAGES = "compiled-stdlib.zip", "compiled-packages.zip"
LAUNCH = """
const [runtime, target, script] = process.argv.slice(1);
const { loadPyodide } = require(`${runtime}/pyodide.js`);
loadPyodide({ indexURL: runtime, packages: ["lsclib"] }).then((py) => {
  py.unpackArchive(new Uint8Array(require("fs").readFileSync(`${runtime}/page.zip`)), "zip",
    { extractDir: py.runPython("import site; site.getsitepackages()[0]") });
  py.mountNodeFS("/target", target);
  py.runPython(require("fs").readFileSync(script, "utf8"));
});
"""


def compile_into(target: Path, runtime: Path) -> str | None:
    """Write the two archives, or say why not."""
    if not (node := shutil.which("node")):
        return "Node.js was not found"
    target.mkdir(parents=True, exist_ok=True)
    command = [
        node,
        "--wasm-lazy-compilation",
        "--eval",
        LAUNCH,
        str(runtime),
        str(target),
        __file__,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    return f"Node.js failed: {done.stderr.strip()[-500:]}" if done.returncode else None


def first_run() -> None:
    importlib.import_module("matplotlib").use("agg")
    importlib.import_module("book_page.session")
    import matplotlib.pyplot as plt

    import lsclib as lsc

    line = lsc.datasets.alps(region=(9, 12, 46.5, 46.5))
    lsc.empirical_covariance(line.points, line.anomaly[0], [0, 10, 20], lonlat=True)
    fit = lsc.collocate(line.points, line.anomaly[0], lsc.Hirvonen(5000, 10), noise_variance=1)
    plt.plot(fit.predict(line.points).std)
    plt.title("$s$")
    plt.savefig("/tmp/figure.png")


def compiled(source: bytes, name: str) -> bytes:
    Path("/tmp/module.py").write_bytes(source)
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    py_compile.compile("/tmp/module.py", "/tmp/module.pyc", name, True, invalidation_mode=mode)
    return Path("/tmp/module.pyc").read_bytes()


def pack(path: Path, contents: dict[str, bytes]) -> None:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in contents.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 9)
    path.write_bytes(packed.getvalue())


def write_archives(target: Path) -> None:
    files = {str(getattr(module, "__file__", "")) for module in list(sys.modules.values())}
    stdlib = next(path for path in sys.path if path.endswith(".zip"))
    site = next(path for path in sys.path if path.endswith("site-packages"))
    contents = {}
    with zipfile.ZipFile(stdlib) as archive:
        for name in archive.namelist():  # bytecode in place of the source, to keep it small
            if f"{stdlib}/{name}" in files:
                contents[f"{name}c"] = compiled(archive.read(name), f"{stdlib}/{name}")
            else:
                contents[name] = archive.read(name)
    pack(target / STDLIB, contents)
    contents = {
        importlib.util.cache_from_source(file): compiled(Path(file).read_bytes(), file)
        for file in sorted(files)
        if file.startswith(site) and file.endswith(".py")
    }
    fonts = f"{site}/matplotlib/fontlist.json"  # the wheel's own is of another version
    contents[fonts] = Path(fonts).read_bytes()
    pack(target / PACKAGES, {name.removeprefix(f"{site}/"): it for name, it in contents.items()})


if __name__ == "__main__":
    first_run()
    write_archives(Path("/target"))
