"""Real time."""

import time as system_time


class WallClock:
    """`time.monotonic`, which every process on the machine shares, so device processes stamp with it too."""

    def now(self) -> float:
        return system_time.monotonic()

    def wait_until(self, time: float) -> None:
        if (left := time - self.now()) > 0:
            system_time.sleep(left)
