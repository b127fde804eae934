#!python
"""The wheel's `weightlift` and `truss-transfer-cli`: becomes the packaged executable, under the name it was given."""

import os
import sys
from importlib.machinery import PathFinder

# Importing the package would cost more than finding it.
spec = PathFinder.find_spec("weightlift")
if spec is None or spec.origin is None:
    sys.exit("error: The weightlift package is not in this Python environment. Install its wheel again.")
program = os.path.join(os.path.dirname(spec.origin), "bin", "weightlift")
try:
    os.execv(program, sys.argv)
except OSError as error:
    sys.exit(f"error: Cannot start {program}: {error.strerror}.")
