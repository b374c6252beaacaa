"""`python -m MODULE ...` within a forked process."""

import os
import runpy
import sys


def run(module, arguments, cwd, environment, output_folder):
    """Run the module. What it prints goes to the files stdout and stderr in `output_folder`."""
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(os.open(os.path.join(output_folder, name), os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv[:] = [module, *arguments]
    sys.path.insert(0, str(cwd))
    runpy.run_module(module, run_name="__main__", alter_sys=True)
