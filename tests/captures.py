"""Making captures, for the tests and the benchmark. Times are in nanoseconds."""

from pathlib import Path


def edges(frames, zero=375, one=875, period=1250, gap=400_000, lead=100_003):
    """The times at which a line that starts low changes, and the time at which the capture ends."""
    times, now = [], lead
    for frame in frames:
        for byte in frame:
            for bit in range(8):
                times += [now, now + (one if byte << bit & 0x80 else zero)]
                now += period
        now += gap
    return times, now


def write_vcd(path, times, end):
    head = "$timescale 1ns $end\n$var wire 1 ! din $end\n$enddefinitions $end\n#0\n0!\n"
    changes = "".join(f"#{time}\n{1 - n % 2}!\n" for n, time in enumerate(times))
    Path(path).write_text(f"{head}{changes}#{end}\n")


def write_saleae(path, times, end, rate=500e6, heading="Time [s],Channel 0,Channel 1"):
    def stamp(time):
        return f"{-(-time * rate // 1e9) / rate - 0.00005:.9f}"

    rows = [f"{stamp(time)},1,{1 - n % 2}" for n, time in enumerate(times)]
    Path(path).write_text("\n".join([heading, f"{stamp(0)},1,0", *rows, f"{stamp(end)},1,0", ""]))


def write_samples(path, times, end, rate):
    """A byte for each sample, as sigrok's binary input takes it, with the line on channel 2."""
    samples = [-(-time * rate // 10**9) for time in (0, *times, end)]
    levels = (b"\x01", b"\x05")
    runs = (levels[n % 2] * (samples[n + 1] - samples[n]) for n in range(len(samples) - 1))
    Path(path).write_bytes(b"".join(runs))
