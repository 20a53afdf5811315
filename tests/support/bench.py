"""The papers' stack in closed form, and what an analyzer would read of it."""

import numpy as np

MU0, C0 = 4e-7 * np.pi, 299_792_458.0
HEIGHT, CANT, LP, M1 = 0.015, 4.722e-12, 12.07e-9, 6.78e-9
"""Válek and Leone's values for their 50 × 70 mm board with one signal and one ground pin."""

STACK = """
height_mm = 15
outline_mm = [[0, 0], [50, 0], [50, 70], [0, 70]]
pin = [
  {name = "S", x_mm = 25, y_mm = 35, role = "signal"},
  {x_mm = 27.5, y_mm = 35, role = "ground"},
]
"""
SETUP = """
antenna_factor = 20
distance_m = 0.6
cable_loss_db = 1
polarisation_loss_db = 3
site_correction_db = 5
generator_dbm = 0
attenuator_db = 20
"""
SOURCE_V = 2 * np.sqrt(1e-5 * 50)
DBM_TO_FIELD = 106.99 + 20 + 1 + 3 + 5 + 20 * np.log10(0.6 / 3)
"""What `SETUP` adds to a reading in dBm."""


def paper_response(frequencies, ground_henry=0.0):
    """The field at 3 m in dBµV/m for `SOURCE_V`, and Vant/Vs in dB, from the two mesh equations."""
    s = 2j * np.pi * frequencies
    antenna = 40 * (HEIGHT * 2 * np.pi * frequencies / C0) ** 2 + 1 / (s * CANT)
    signal, ground, mutual = s * LP + 50 + antenna, s * (LP + ground_henry) + antenna, s * M1 + antenna
    current = np.abs((ground - mutual) / (signal * ground - mutual**2))
    field = MU0 * frequencies * HEIGHT * current / 3
    return 20 * np.log10(field * SOURCE_V) + 120, 20 * np.log10(current / np.abs(s * CANT))


def reading(frequencies, ground_henry=0.0):
    """In dBm, through `SETUP`."""
    return paper_response(frequencies, ground_henry)[0] - DBM_TO_FIELD


def save_trace(path, frequencies, levels, unit="dBm"):
    rows = "".join(f"{frequency:.1f},{level:.6e}\n" for frequency, level in zip(frequencies, levels))
    path.write_text(f"Frequency (Hz),Level{f' ({unit})' * bool(unit)}\n{rows}", encoding="utf-8")
    return path
