"""Judging a paced show by its frames and its drift."""

MOST_DRIFT = 1 / 600  # which at 30 frames a second would be 29.95


def drift(times, fps):
    """The seconds that a show loses in each second, from the times of its latches.

    A busy machine makes some frames late and none early. So this compares the least late frame of
    the first third with that of the last third, which only a lasting loss can move.
    """
    late, third = [time - n / fps for n, time in enumerate(times)], len(times) // 3
    return (min(late[-third:]) - min(late[:third])) / ((len(times) - third) / fps)


def judge_pace(times, frames, fps=30):
    """The figure, and whether every frame latched and the show did not fall behind."""
    lost = drift(times, fps)
    figure = f"{len(times)} of {frames} frames, drift {lost:+.2%}"
    return figure, len(times) == frames and lost <= MOST_DRIFT
