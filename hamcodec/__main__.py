"""The process around the command line: a quick start and a quick end."""

import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

from hamcodec.cli import signals


def main() -> NoReturn:
    signals.install()
    try:
        gc.disable()  # imports make no garbage, yet looking for it is a tenth of start-up
        from hamcodec.cli import app

        status = app.run(sys.argv[1:])
    except signals.Interrupted as interrupt:
        signals.die_by(interrupt.number)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):  # a failure to write has been reported already
            stream.flush()
    os._exit(status)  # every file is closed, and tearing down the modules would take as long again


if __name__ == "__main__":
    main()
