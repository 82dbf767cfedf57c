"""Write the site's folder `lite`: JupyterLite with the assignments, on the site's Pyodide."""

import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import nbformat

from .fetch import wheel
from .publish import PURE

EXTENSION = "share/jupyter/labextensions/@jupyterlite/pyodide-kernel-extension/"
SETTINGS = {
    "appName": "Least-Squares Collocation",
    # All cells are drawn, so that the browser's own search finds them.
    "settingsOverrides": {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}},
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": "./../runtime/pyodide.js",  # "./" stands for JupyterLite's own folder
            "disablePyPIFallback": True,
            "loadPyodideOptions": {"packages": ["lsclib", *PURE]},
        }
    },
}


def write_lite(folder: Path, notebooks: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        with zipfile.ZipFile(wheel("jupyterlite-pyodide-kernel")) as kernel:
            kernel.extractall(work / "kernel", [n for n in kernel.namelist() if EXTENSION in n])
        (work / "files").mkdir()
        for file, notebook in notebooks.items():
            nbformat.write(notebook, work / "files" / file)
        build = {
            "apps": ["lab"],
            "federated_extensions": [str(next(work.glob(f"kernel/*/data/{EXTENSION}")))],
            "ignore_sys_prefix": True,
            "no_sourcemaps": True,
            "no_unused_shared_packages": True,
            "output_dir": str(folder),
        }
        (work / "jupyter_lite_config.json").write_text(json.dumps({"LiteBuildConfig": build}))
        (work / "jupyter-lite.json").write_text(json.dumps({"jupyter-config-data": SETTINGS}))
        command = [sys.executable, "-m", "jupyterlite_core", "build"]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"JupyterLite was not built:\n{done.stdout[-2000:]}{done.stderr}")
