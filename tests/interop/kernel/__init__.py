"""wsctl behind Debian's kernel, in QEMU, with the simulated boards on its USB."""
