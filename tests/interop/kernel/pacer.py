"""Keeps the boards' time with the guest's, so that its timeouts mean what they would on a desk."""

import threading
import time
from concurrent.futures import Future
from queue import SimpleQueue

SHORTEST_STEP, LONGEST_STEP = 0.001, 0.005
MOST_LAG = 0.02


class Pacer:
    """A thread that runs each of `cables`, and stops the guest while they are behind."""

    def __init__(self, machine):
        self.cables = []
        self._machine = machine
        self._jobs = SimpleQueue()
        self._ending = False
        self._failure = None
        self._thread = threading.Thread(target=self._keep_pace, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._ending = True
        self._thread.join()

    def between_steps(self, job):
        """Do something to a board or to `cables`. This also raises what a board has failed with."""
        future = Future()
        self._jobs.put((job, future))
        return future.result()

    def _do_jobs(self):
        while not self._jobs.empty():
            job, future = self._jobs.get()
            try:
                failure, self._failure = self._failure, None
                if failure:
                    raise failure
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)

    def _keep_pace(self):
        while not self._ending:
            try:
                self._follow_guest()
            except Exception as error:
                self._failure = error
                self._do_jobs()
                time.sleep(MOST_LAG)

    def _follow_guest(self):
        self._machine.order("cont")
        boards_time = time.monotonic()
        while not self._ending:
            self._do_jobs()
            lag = time.monotonic() - boards_time
            if lag < SHORTEST_STEP:
                time.sleep(SHORTEST_STEP)
            elif lag < MOST_LAG or not self.cables:
                boards_time += self._step(lag)
            else:
                self._machine.order("stop")
                lag = time.monotonic() - boards_time
                while lag > 0:
                    lag -= self._step(lag)
                return

    def _step(self, lag):
        seconds = min(lag, LONGEST_STEP) if self.cables else lag
        for cable in self.cables:
            cable.run(seconds)
        return seconds
