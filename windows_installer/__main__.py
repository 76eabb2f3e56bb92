"""Build the installer for Windows in dist/. It needs makensis and micromamba, but not Windows."""

import argparse
import hashlib
import runpy
import subprocess
import sys
from pathlib import Path

from windows_installer import bundle, locks

WORK = bundle.ROOT / "build" / "installer"
MOST_BYTES = 100_000_000


def build(signer: Path | None) -> Path:
    makensis = locks.program("makensis")
    version = runpy.run_path(str(bundle.ROOT / "xlpension/_version.py"))["__version__"]
    folder, target = bundle.assemble(WORK), bundle.ROOT / "dist" / f"xlpension-{version}-setup.exe"
    files = [one for one in folder.rglob("*") if one.is_file()]
    names = {
        "VERSION": version,
        "BUNDLE": folder,
        "FILE_LIST": bundle.FILE_LIST,
        "KILOBYTES": sum(one.stat().st_size for one in files) // 1024,
        "TARGET": target,
    }
    if signer:
        names["SIGNER"] = signer.absolute()
        for program in (one for one in files if one.suffix in (".exe", ".dll", ".pyd")):
            subprocess.run([signer.absolute(), program], check=True)
    target.parent.mkdir(exist_ok=True)
    defined = (f"-D{name}={value}" for name, value in names.items())
    subprocess.run([makensis, "-V2", "-WX", *defined, locks.HERE / "setup.nsi"], check=True)
    if target.stat().st_size > MOST_BYTES:
        sys.exit(f"{target} is larger than {MOST_BYTES / 1e6:.0f} MB.")
    return target


def main() -> None:
    parser = argparse.ArgumentParser("python bootstrap.py installer", description=__doc__)
    parser.add_argument("--update", action="store_true", help="First lock the newest versions.")
    parser.add_argument(
        "--sign", type=Path, metavar="PROGRAM", help="A program that signs the file it is given."
    )
    options = parser.parse_args()
    if options.update:
        locks.update(WORK)
    content = (target := build(options.sign)).read_bytes()
    print(f"Built {target}, {len(content) / 1e6:.1f} MB")
    print(f"SHA-256 {hashlib.sha256(content).hexdigest()}")


if __name__ == "__main__":
    main()
