"""Build a download with its own Python: python packaging/bundle.py linux|windows --out DIR

It runs on x86-64 Linux, and needs micromamba. Python comes from conda-forge, and the rest from the usual wheels.
"""

from __future__ import annotations

import argparse
import io
import runpy
import shutil
import subprocess
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

import conda
import licences

HERE = Path(__file__).resolve().parent
PROJECT, LAUNCHERS = HERE.parent, HERE / "launchers"
VERSION = runpy.run_path(str(PROJECT / "vidinterp" / "_version.py"))["__version__"]
PYTHON = "3.12"
START = "Start vidinterp"
XZ_PRESET = 1  # the usual 6 takes many minutes

UNUSED_PACKAGES = {
    *("ca-certificates", "ld_impl_linux-64", "libgomp", "_openmp_mutex", "libnsl", "libpython", "libxcrypt"),
    *("ncurses", "readline", "tk", "tzdata", "vc", "vcomp14", "zstd", "packaging", "pip", "setuptools", "wheel"),
}
UNUSED_IN_LIBRARY = (
    *("config-*", "curses", "ensurepip", "idlelib", "lib2to3", "pydoc_data", "site-packages/*", "test", "tkinter"),
    *("turtle*", "venv", "**/__pycache__"),
)
UNUSED_EXTENSIONS = ("_crypt", "_ctypes_test", "_curses", "_msi", "_test", "_tkinter", "_xx", "nis", "readline", "xx")
UNUSED_IN_WHEELS = (
    *("bin", "share", ".lock", "*.dist-info/direct_url.json", "**/*.pyi", "**/*.pxd", "av/**/*.pyx"),
    *("numba/**/tests", "numpy/**/tests", "llvmlite/tests", "numpy/f2py", "numpy/_core/include"),
    *("cv2/data/*.xml", "cv2/opencv_videoio_ffmpeg*"),
)


def delete(paths: Iterable[Path]) -> None:
    for path in sorted(paths, reverse=True):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()


def remove(folder: Path, patterns: Iterable[str]) -> None:
    delete({path for pattern in patterns for path in folder.glob(pattern)})


def keep_only(folder: Path, patterns: Iterable[str]) -> None:
    delete(set(folder.iterdir()) - {path for pattern in patterns for path in folder.glob(pattern)})


def write_search_path(path: Path, folders: Iterable[str]) -> None:
    """With a ._pth file beside it, Python ignores the environment, the registry and the user's own packages."""
    path.write_text("".join(f"{folder}\n" for folder in folders))


class Linux:
    name, conda_platform, wheel_platform = "linux", "linux-64", "x86_64-manylinux_2_28"
    library = f"lib/python{PYTHON}"
    constraints: tuple[str, ...] = ()

    def arrange_python(self, home: Path) -> None:
        (home / "bin" / "python3").unlink()
        (home / "bin" / f"python{PYTHON}").rename(home / "bin" / "python3")
        keep_only(home, ["bin", "lib"])
        keep_only(home / "bin", ["python3"])
        needed = ("bz2", "crypto", "expat", "ffi", "gcc_s", "lzma", "sqlite3", "ssl", "uuid", "z")
        keep_only(home / "lib", [f"python{PYTHON}", *(f"lib{name}.so.*" for name in needed)])
        remove(home / self.library / "lib-dynload", (f"{name}*" for name in UNUSED_EXTENSIONS))
        folders = (f"../{self.library}/{name}" for name in ("", "lib-dynload", "site-packages"))
        write_search_path(home / "bin" / "python3._pth", folders)

    def add_launchers(self, folder: Path, tools: Path) -> None:
        for name, launcher in (("vidinterp", "vidinterp"), (START, "start")):
            shutil.copyfile(LAUNCHERS / launcher, folder / name)
            (folder / name).chmod(0o755)

    def pack(self, folder: Path, out: Path) -> Path:
        def for_anyone(entry: tarfile.TarInfo) -> tarfile.TarInfo:
            entry.mode = 0o755 if entry.mode & 0o100 else 0o644
            entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
            return entry

        path = out / f"{folder.name}-linux.tar.xz"
        with tarfile.open(path, "w:xz", preset=XZ_PRESET) as archive:
            archive.add(folder, folder.name, filter=for_anyone)
        return path


class Windows:
    name, conda_platform, wheel_platform = "windows", "win-64", "x86_64-pc-windows-msvc"
    library = "Lib"
    constraints = ("typer<0.17",)  # later ones bring an extension that Wine 8 cannot load

    def arrange_python(self, home: Path) -> None:
        for library in home.glob("Library/bin/*.dll"):
            library.replace(home / library.name)
        keep_only(home, ["DLLs", "Lib", "*.dll", "*.exe"])
        remove(home, ["vcamp*", "vccorlib*"])
        # Python does without _wmi, which Wine 8 cannot run.
        remove(home / "DLLs", (f"{name}*" for name in (*UNUSED_EXTENSIONS, "_wmi")))
        write_search_path(home / f"python{PYTHON.replace('.', '')}._pth", ["Lib", "DLLs", "Lib/site-packages"])

    def add_launchers(self, folder: Path, tools: Path) -> None:
        """As pip makes them: distlib's small program, the Python to start, and a zip of the script."""
        distlib = tools / f"lib/python{PYTHON}/site-packages/distlib"
        for name, program, python, script in (
            ("vidinterp", "t64.exe", "python.exe", "command.py"),
            (START, "w64.exe", "pythonw.exe", "start.py"),
        ):
            with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
                archive.writestr("__main__.py", (LAUNCHERS / script).read_bytes())
            shebang = f"#!<launcher_dir>\\python\\{python}\n".encode()
            (folder / f"{name}.exe").write_bytes((distlib / program).read_bytes() + shebang + zipped.getvalue())
        [about] = distlib.parent.glob("distlib-*.dist-info")  # by which its licence is found
        shutil.copytree(about, folder / "python" / self.library / "site-packages" / about.name)

    def pack(self, folder: Path, out: Path) -> Path:
        path = out / f"{folder.name}-windows.zip"
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for each in sorted(folder.rglob("*")):
                archive.write(each, each.relative_to(folder.parent))
        return path


SYSTEMS = {system.name: system for system in (Linux(), Windows())}


def assemble(system: Linux | Windows, folder: Path, scratch: Path) -> None:
    tools, home = scratch / "tools", folder / "python"
    python, site = tools / "bin" / "python", home / system.library / "site-packages"
    conda.create(tools, [f"python={PYTHON}", "pip"])
    subprocess.run([python, "-m", "pip", "install", "-q", "--root-user-action=ignore", "uv", "distlib"], check=True)

    runtime = conda.create(home, [f"python={PYTHON}"], system.conda_platform)
    for package in runtime:
        for path in package.files if package.name in UNUSED_PACKAGES else ():
            if not path.is_dir():
                path.unlink(missing_ok=True)
    system.arrange_python(home)
    remove(home / system.library, UNUSED_IN_LIBRARY)
    runtime = [package for package in runtime if package.name not in UNUSED_PACKAGES]

    # Unlike pip, uv chooses the dependencies for the platform that it installs for.
    install = [tools / "bin" / "uv", "pip", "install", "--quiet", "--python", python, "--link-mode", "copy"]
    install += ["--python-platform", system.wheel_platform, "--target", site, "--reinstall-package", "vidinterp"]
    subprocess.run([*install, PROJECT, *system.constraints], check=True)
    system.add_launchers(folder, tools)
    licences.gather(folder / "licences", runtime, site, python, scratch)
    remove(site, UNUSED_IN_WHEELS)
    shutil.copy(HERE / "READ ME.txt", folder)

    # The folder may be read-only, and unpacking may change the files' times. numba needs the sources too.
    compile_all = [python, "-m", "compileall", "-q", "-j0", "--invalidation-mode", "unchecked-hash", "-s", folder]
    subprocess.run([*compile_all, home / system.library], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=SYSTEMS)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where the archive goes")
    args = parser.parse_args()
    system = SYSTEMS[args.system]
    args.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        folder = scratch / f"vidinterp-{VERSION}"
        try:
            assemble(system, folder, scratch)
        except subprocess.CalledProcessError as error:
            raise SystemExit(f"error: {Path(error.cmd[0]).name} failed; it has said why above") from None
        archive = system.pack(folder, scratch)
        print(shutil.move(archive, args.out / archive.name))


if __name__ == "__main__":
    main()
