"""`python -m MODULE ...` within a forked process."""

import os
import runpy
import sys


def run(command, folder, outputs):
    os.chdir(folder)
    for number in (1, 2):
        os.dup2(os.open(os.path.join(outputs, str(number)), os.O_WRONLY | os.O_CREAT), number)
    sys.argv[:] = command
    sys.path.insert(0, str(folder))
    runpy.run_module(command[0], run_name="__main__", alter_sys=True)
