"""A simulated bench, so that everything runs with no hardware. The names listed here are kept stable."""

from stackemc.instruments.simulator.bench import Bench
from stackemc.instruments.simulator.front_end import Fault
from stackemc.instruments.simulator.simulation import Simulation, simulate, simulated_analyzers

__all__ = ["Bench", "Fault", "Simulation", "simulate", "simulated_analyzers"]
