"""The simulated plant, whose PLCs restart on SIGUSR1 and have their links cut on SIGUSR2. Its machines work on."""

import signal
import threading
import time

from fjsp_agv_scheduler.bench.plant import PlantNode
from fjsp_agv_scheduler.ros import process


class FrailPlant(PlantNode):
    def __init__(self, end):
        super().__init__(end)
        signal.signal(signal.SIGUSR1, lambda *_: threading.Thread(target=self._restart, daemon=True).start())
        signal.signal(signal.SIGUSR2, lambda *_: self.plcs._loop.call_soon_threadsafe(self._cut))

    def _restart(self):
        self.plcs.stop()
        time.sleep(0.5)
        self.plcs.start()

    def _cut(self):
        for transport in list(self.plcs._server.iserver.asyncio_transports):
            transport.abort()


if __name__ == "__main__":
    process.run(FrailPlant)
