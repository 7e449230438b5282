"""The process that ``prepare_in_background`` starts. It prints what is wrong with the extract, if anything."""

import os
import sys
from pathlib import Path

from careride.errors import InputError

if __name__ == "__main__":
    os.nice(19)
    from careride.streetmap.build import build

    extract, fingerprint, draft = sys.argv[1:]
    try:
        build(Path(extract), fingerprint, Path(draft), lambda _: None)
    except InputError as error:
        print(error)
        sys.exit(2)
