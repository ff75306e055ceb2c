"""Install from a built wheel and from a git URL, and run each outside the checkout."""

import json
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def check(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {"zbayes/py.typed", "zbayes/__init__.pyi"} <= set(archive.namelist())
    # A new environment with no extras, so that an undeclared dependency shows.
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    scripts = Path(sysconfig.get_path("scripts", "venv", {"base": folder / "env"}))
    for source in ([wheel], ["--force-reinstall", "--no-deps", f"git+{ROOT.as_uri()}"]):
        run(scripts / "python", "-m", "pip", "install", "--quiet", *source, cwd=folder)
        options = ["--dataset", "sao_carlos_rain", "--json", "--out", "report.html"]
        answer = json.loads(run(scripts / "zbayes", "analyze", *options, cwd=folder))
        assert 150 < answer["return_levels"][-1]["estimate"] < 250, answer
        assert "rain_mm" in (folder / "report.html").read_text(encoding="utf-8")
        (folder / "report.html").unlink()
        print(f"Installed and ran: {source[-1]}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check(Path(name))
