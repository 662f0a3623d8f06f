"""Copy the US state incomes, and their licence, from the installed libpysal."""

import shutil
from importlib.metadata import files
from pathlib import Path

from libpysal.examples import get_path

HERE = Path(__file__).parent


def main() -> None:
    for name in ("us48.shp", "us48.shx", "us48.dbf", "usjoin.csv"):
        shutil.copyfile(get_path(name), HERE / name)
    licence = next(f for f in files("libpysal") or () if f.name == "LICENSE.txt")
    (HERE / "LICENSE.txt").write_bytes(licence.read_binary())


if __name__ == "__main__":
    main()
