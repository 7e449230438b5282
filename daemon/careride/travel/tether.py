"""Run a program until standard input speaks or closes, so that it cannot outlive even a killed parent."""

import os
import subprocess
import sys
import threading

if __name__ == "__main__":
    child = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL)

    def end_with_the_parent() -> None:
        os.read(0, 1)
        child.kill()

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    sys.exit(child.wait())
