"""Install roadwave in a new environment outside the checkout, and use it as a newcomer would.

python .ci/check_install.py dist/roadwave-0.1.0-py3-none-any.whl
python .ci/check_install.py "git+file://$PWD"
"""

import html
import os
import re
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("roadwave", "service", "network", "solver")


def main(source: str) -> None:
    with TemporaryDirectory(prefix="roadwave-") as name:
        scratch = Path(name)
        installed = install(source, scratch / "env")
        check_files(installed)

        for variable in [name for name in os.environ if name.startswith("ROADWAVE_")]:
            del os.environ[variable]
        os.environ["ROADWAVE_HOME"] = str(scratch / "home")
        os.environ["NUMBA_CACHE_DIR"] = str(scratch / "compiled")
        os.chdir(folder_with_namesakes(scratch / "work"))
        roadwave = scratch / "env/bin/roadwave"
        subprocess.run([roadwave, "demo"], check=True, timeout=600)
        assert "plotly" in Path("roadwave-demo.html").read_text(encoding="utf-8")
        check_service(roadwave)
    print(f"{source} installs and works.")


def install(source: str, folder: Path) -> Path:
    """Returns the folder of installed packages. pip's cache spares a second download."""
    venv.create(folder, with_pip=True, symlinks=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", source], check=True)
    return Path(sysconfig.get_path("purelib", "venv", {"base": folder}))


def check_files(installed: Path) -> None:
    tracked = subprocess.check_output(["git", "ls-files", *PACKAGES], cwd=ROOT, text=True)
    missing = [file for file in tracked.splitlines() if not (installed / file).is_file()]
    assert not missing, f"not installed: {missing}"
    assert list(installed.glob("roadwave-*.dist-info/licenses/LICENSE"))


def folder_with_namesakes(folder: Path) -> Path:
    """A user's own modules must not hide ours from the command or its child processes."""
    (folder / "solver").mkdir(parents=True)
    for file in ("roadwave.py", "service.py", "network.py", "solver/__init__.py"):
        (folder / file).write_text(f"raise SystemExit('imported {file} of the user')")
    return folder


def check_service(roadwave: Path) -> None:
    command = [roadwave, "serve", "--port", "0", "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            url = service.stdout.readline().removeprefix("Listening on ").strip()
            assert url.startswith("http://127.0.0.1:"), "the service did not start"
            run = subprocess.check_output(
                [roadwave, "submit", ROOT / "examples/metering.yaml", "--wait"],
                env=os.environ | {"ROADWAVE_URL": url},
                text=True,
                timeout=600,
            )
            check_pages(url, run.split()[1].rstrip(":"))
        finally:
            service.terminate()
    assert service.returncode == 0


def check_pages(url: str, run_id: str) -> None:
    def get(path: str) -> str:
        with build_opener(ProxyHandler({})).open(url + path, timeout=60) as answer:
            return answer.read().decode()

    paths = ("/runs", f"/runs/{run_id}", "/schedules", "/sweeps", "/submit")
    pages = "".join(map(get, paths))
    assets = set(re.findall(r'"(/static/.+?)"', pages))
    assert "/static/plotly.min.js" in assets
    assert all(map(get, assets))
    for file in (ROOT / "examples").rglob("*.yaml"):
        name = file.relative_to(ROOT / "examples").with_suffix("")
        page = html.unescape(get(f"/submit?start=example:{name}"))
        assert file.read_text(encoding="utf-8").strip() in page, name


if __name__ == "__main__":
    main(*sys.argv[1:])
