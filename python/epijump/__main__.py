"""The epijump command."""

import os
import signal
import sys

from . import _core


def main() -> int:
    # Python's own handlers would hold back Ctrl-C and turn a closed pipe into an error.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _core.run_command_line([os.fsencode(word) for word in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
