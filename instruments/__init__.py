"""Spectrum analyzer drivers and the capture sequence. The names listed here are kept stable.

with connect("TCPIP0::192.0.2.7::inst0::INSTR") as analyzer:
    result = capture(analyzer, "before.json", mode="emissions")
"""

from stackemc.instruments.analyzer import Analyzer
from stackemc.instruments.link import LinkError
from stackemc.instruments.sequence import capture
from stackemc.instruments.session import connect
from stackemc.instruments.steps import Step

__all__ = ["Analyzer", "LinkError", "Step", "capture", "connect"]
