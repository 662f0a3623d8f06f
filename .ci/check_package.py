"""Build the sdist and the wheel, and use the package as it is installed.

It is installed from the wheel and then from the git repository's last commit, in
an environment and a working folder outside the checkout.
"""

import subprocess
import sys
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
FIT = """
import shutil, sys
from pathlib import Path
import geopandas, pandas, spstarch

package = Path(spstarch.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
for name in ("us48.shp", "us48.shx", "us48.dbf", "usjoin.csv"):
    shutil.copy(spstarch.datasets.get_path(name), ".")
model = spstarch.ML_Transform(
    [str(year) for year in range(1929, 2010)],
    w=geopandas.read_file("us48.shp"),
    data=pandas.read_csv("usjoin.csv"),
    unit="STATE_FIPS",
    returns="log",
)
assert len(spstarch.datasets.load_winds()) > 0
print(f"{model.rho:.5f}")
"""
COMMAND = (
    "fit us48.shp --table usjoin.csv --unit STATE_FIPS --y 1929..2009 --returns log "
    "--method transform --out volatility.gpkg"
)


def run(*command: object, folder: Path) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)}\n{done.stdout}{done.stderr}")
    return done.stdout


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name).resolve()
        # The wheel is built from the sdist, which checks that too.
        run(sys.executable, "-m", "build", "--outdir", "dist", ROOT, folder=folder)
        venv.create(folder / "env", with_pip=True)
        scripts = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
        pip = (scripts / "python", "-m", "pip")
        sources = {
            "wheel": next(folder.glob("dist/*.whl")),
            "git": f"git+{ROOT.as_uri()}",
        }
        for label, source in sources.items():
            work = folder / label
            work.mkdir()
            run(*pip, "install", source, folder=work)
            rho = run(scripts / "python", "-c", FIT, folder=work).strip()
            summary = run(scripts / "spstarch", *COMMAND.split(), folder=work)
            assert rho in summary and (work / "volatility.gpkg").exists()
            run(*pip, "uninstall", "--yes", "spstarch", folder=work)
            print(f"Installed from {label}: rho = {rho} in Python and from the shell.")


if __name__ == "__main__":
    main()
