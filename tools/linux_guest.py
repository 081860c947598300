"""Put QEMU, Debian's kernel and a small system for it to boot into a folder.

Usage: linux_guest.py FOLDER. Packages come from this machine's apt sources. They are only unpacked,
so nothing is installed, and root is not needed. The result is FOLDER/qemu, vmlinuz and initrd.
The system has wsctl's dependencies, but not wsctl: tests/interop/kernel brings that at each run.
"""

import getpass
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OWN_FILES = ROOT / "tests/interop/kernel/inside"
TOOLS = ("qemu-system-x86", "linux-image-amd64", "kmod", "cpio")
SYSTEM = ("base-passwd", "busybox-static", "kmod", "python3", "udev")
DRIVERS = (
    *("virtio_pci", "virtio_console", "xhci_pci"),
    *("cdc_acm", "ftdi_sio", "usb_storage", "sd_mod"),
    *("vfat", "nls_cp437", "nls_ascii", "nls_utf8"),
)
LIBRARIES = "usr/lib/x86_64-linux-gnu"
# With an empty list of what is installed, apt fetches all that a package needs.
# The system's hooks are dropped, since they act on the system's own cache.
APT_SETTINGS = """
Dir::State "{folder}";
Dir::State::status "/dev/null";
Dir::Cache "{folder}";
Debug::NoLocking "true";
APT::Install-Recommends "false";
APT::Sandbox::User "{user}";
Acquire::Languages "none";
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
"""


def run(*command: object, **options) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def unpacked(tree: Path, program: str, name: str = "") -> list[str]:
    """The command for a program in a tree, with that tree's libraries and not this machine's."""
    loader = tree / LIBRARIES / "ld-linux-x86-64.so.2"
    path = str(tree / "usr/bin" / program)
    return [str(loader), "--library-path", str(tree / LIBRARIES), "--argv0", name or path, path]


def private_apt(folder: Path) -> Path:
    """Settings for an apt that keeps its lists and its downloads in a folder."""
    (folder / "lists/partial").mkdir(parents=True)
    (folder / "archives/partial").mkdir(parents=True)
    settings = folder / "apt.conf"
    settings.write_text(APT_SETTINGS.format(folder=folder, user=getpass.getuser()))
    run("apt-get", "-c", settings, "-qq", "update")
    return settings


def unpack(apt: Path, packages: tuple[str, ...], tree: Path) -> None:
    for name in ("bin", "sbin", "lib", "lib64"):
        (tree / "usr" / name).mkdir(parents=True)
        (tree / name).symlink_to(f"usr/{name}")
    run("apt-get", "-c", apt, "-qq", "--download-only", "install", *packages)
    contents = apt.with_name("contents.tar")
    for package in apt.parent.glob("archives/*.deb"):
        with contents.open("wb") as file:
            subprocess.run(["dpkg-deb", "--fsys-tarfile", package], stdout=file, check=True)
        unwanted = [f"--exclude=./usr/share/{name}" for name in ("doc", "man", "locale")]
        run("tar", "-xf", contents, "-C", tree, "--keep-directory-symlink", *unwanted)
        package.unlink()


def move_kernel(tools: Path, system: Path, image: Path) -> None:
    """Of its modules, only DRIVERS and what they need are kept."""
    [modules] = (tools / "lib/modules").iterdir()
    shutil.copy(tools / f"boot/vmlinuz-{modules.name}", image)
    run(*unpacked(tools, "kmod", "depmod"), "--basedir", tools, modules.name)
    where = ("--dirname", tools, "--set-version", modules.name, "--config", "/dev/null")
    plan = run(*unpacked(tools, "kmod", "modprobe"), *where, "--show-depends", "--all", *DRIVERS)
    needed = [line.split(" ", 1)[1].strip() for line in plan.splitlines() if "insmod " in line]
    for file in [*map(Path, needed), *modules.glob("modules.*")]:
        target = system / file.relative_to(tools)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, target)
    shutil.rmtree(modules)


def install_dependencies(system: Path) -> None:
    """For the guest's Python, which need not be the one that runs this."""
    version = (system / "usr/bin/python3").readlink().name.removeprefix("python")
    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    site = system / "usr/lib/python3/dist-packages"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += [f"--python-version={version}", "--only-binary=:all:", "--no-compile"]
    run(*pip, "--root-user-action=ignore", f"--target={site}", *wanted)
    python = [*unpacked(system, "python3"), "-I", "-m", "compileall", "-q", "-x", "/tests/"]
    run(*python, "-s", system, "-p", "/", site, system / f"usr/lib/python{version}")


def write_initrd(tools: Path, system: Path, initrd: Path) -> None:
    shutil.copytree(OWN_FILES, system, dirs_exist_ok=True)
    names = run("find", ".", cwd=system)
    cpio = [*unpacked(tools, "cpio"), "--create", "--quiet", "--format=newc", "--owner=+0:+0"]
    run(*cpio, f"--file={initrd}", input=names, cwd=system)


def write_launcher(tools: Path, launcher: Path) -> None:
    command = ["env", f"QEMU_MODULE_DIR={tools / LIBRARIES / 'qemu'}"]
    command += unpacked(tools, "qemu-system-x86_64")
    command += ["-L", f"{tools}/usr/share/qemu", "-L", f"{tools}/usr/share/seabios"]
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    launcher.chmod(0o755)


def build(folder: Path) -> None:
    tools, system = folder / "tools", folder / "system"
    for tree in (tools, system):
        shutil.rmtree(tree, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder) as downloads:
        apt = private_apt(Path(downloads))
        unpack(apt, TOOLS, tools)
        unpack(apt, SYSTEM, system)
    move_kernel(tools, system, folder / "vmlinuz")
    install_dependencies(system)
    write_initrd(tools, system, folder / "initrd")
    write_launcher(tools, folder / "qemu")
    shutil.rmtree(system)


if __name__ == "__main__":
    os.umask(0o022)  # the guest's users must be able to read its files
    target = Path(sys.argv[1]).resolve()
    target.mkdir(parents=True, exist_ok=True)
    build(target)
