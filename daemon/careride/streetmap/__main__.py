"""The process that ``prepare_in_background`` starts. It prints what is wrong with the extract, if anything."""

import os
import signal
import sys
from pathlib import Path

from careride.errors import InputError
from careride.streetmap.preparing import make

if __name__ == "__main__":
    os.nice(19)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as after Ctrl-C.
    extract, home = map(Path, sys.argv[1:])
    try:
        make(extract, home, lambda _: None)
    except InputError as error:
        print(error)
        sys.exit(2)
