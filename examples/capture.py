"""`stackemc capture` as a script.

python examples/capture.py OUT.json             # on the simulated bench
python examples/capture.py OUT.json RESOURCE    # on a real analyzer
"""

import sys
from pathlib import Path

from stackemc.core import StackemcError, load_setup
from stackemc.instruments import capture, connect
from stackemc.instruments.simulator import Bench, simulate

SETUP = load_setup(Path(__file__).parent / "bench" / "setup.toml")


def ask(step):
    """Return False to skip the step."""
    input(f"{step.title}: {step.instruction} Then press Enter. ")
    return True


def measure(out, resource, operator=None):
    # However this block ends, the generator is off afterwards and the finished segments are in the file.
    with connect(resource) as analyzer:
        result = capture(
            analyzer, out, setup=SETUP, start_mhz=200, stop_mhz=1200, operator=operator, tell=print
        )
    peak = result.sweep.levels_dbm.argmax()
    print(f"{result.sweep.levels_dbm[peak]:.1f} dBm at {result.sweep.frequencies_hz[peak] / 1e6:.0f} MHz")


if __name__ == "__main__":
    try:
        if len(sys.argv) == 2:
            with simulate("siglent", Bench(setup=SETUP)) as simulation:
                measure(sys.argv[1], simulation.resource)
        elif len(sys.argv) == 3:
            measure(sys.argv[1], sys.argv[2], ask)
        else:
            sys.exit(__doc__)
    except StackemcError as error:
        sys.exit(str(error))
