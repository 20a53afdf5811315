"""The same three points in the layout of each analyzer, written from descriptions of their files."""

HERTZ = [100e6, 150.5e6, 201e6]
LEVELS = [-61.25, -7.5, -80.0]


def rows(pattern, scale=1, comma=False):
    """`pattern` for each point, with {f}, its level {l}, a second level {m} and the index {k}."""
    points = enumerate(zip(HERTZ, LEVELS))
    text = "".join(pattern.format(k=k, f=f / scale, l=level, m=level - 3) + "\n" for k, (f, level) in points)
    return text.replace(".", ",") if comma else text


_RS = (
    "Type;FSV-7;\nVersion;2.30;\nCenter Freq;150500000;Hz\nRef Level;0;dBm\nRBW;120000;Hz\nx-Axis;LIN;\n"
    "x-Unit;Hz;\ny-Unit;{unit};\n{opening}\nTrace Mode;CLR/WRITE;\nDetector;AUTOPEAK;\nValues;3;\n"
)
_FSH = (
    "\ufeffName,Sweep (T1),,,\nInstrument,FSH8 - 101,,,\nUplink,- - -,,,\nCenter Frequency,150500000,Hz,,\n"
    "Frequency Offset,0,Hz,,\nRef Level,-10,dBuV,,\nMarker 1,150500000,Hz,,\nMarker 1 Value,-7,dB,,\n\n"
)
_SIGLENT = (
    "Machine Module,SSA3032X,1.2\nY Axis Unit,{unit}\nNumber of Points,3\nStart Frequency,+1.0E+08\n"
    "Stop Frequency,+2.01E+08\nMarker,1,2,3,4\nTrace Name,Trace A\nTrace Type,Blank\n"
    "Trace Name,Trace B\nTrace Type,Max Hold\nTrace Data\n"
)

# name: (text, unit)
LAYOUTS = {
    "rigol": ("Trace1,\nFreq,,Amp,,\n" + rows("{f:20.0f},Hz,{l:20.2f}, dBm,"), "dBm"),
    "rigol in dBuV": ("Trace1,\nFreq,,Amp,,\n" + rows("{f:20.0f},Hz,{l:20.2f}, dBuV,"), "dBuV"),
    "siglent with a blank first trace": (_SIGLENT.format(unit="dBuV") + rows("{f:.0f},{l}"), "dBuV"),
    "siglent in dBmV": (_SIGLENT.format(unit="dBmV") + rows("{f:.0f},{l}"), "dBmV"),
    "r&s autopeak": (_RS.format(unit="dBm", opening="Trace;1;") + rows("{f:.0f};{l};{m}"), "dBm"),
    "r&s with sep": (
        "sep=;\n"
        + _RS.format(unit="dBµV", opening="Trace 1:;;")
        + rows("{f:f};{l};")
        + "Trace 2:;;\nTrace Mode;BLANK;\nTrace 3:;;\ny-Unit;dBm;\nValues;3;\n"
        + rows("{f:f};{m};"),
        "dBuV",
    ),
    "r&s with decimal commas": (
        _RS.format(unit="dBµV/m", opening="TRACE 1:") + rows("{f:f};{l:.3f};", comma=True),
        "dBuV/m",
    ),
    "r&s spectrogram": (
        _RS.format(unit="dBm", opening="Trace 1:;;")
        + "Frames;2;\nFrame;0;\nTimestamp;31.Oct 2026;00:38:00.123\n"
        + rows("{f:.0f};{l};{m}")
        + "Frame;-1;\nTimestamp;31.Oct 2026;00:37:59.123\n"
        + rows("{f:.0f};{m};{m}"),
        "dBm",
    ),
    "fsh": (_FSH + "Frequency [Hz],Magnitude [dBm],,,\n" + rows("{f},{l},,,"), "dBm"),
    "fsh maximum and minimum": (
        _FSH + "Frequency [Hz],Maximum [dBµV],Minimum [dBµV],,\n" + rows("{f},{l},{m},,"),
        "dBuV",
    ),
    "fsh side by side": (
        _FSH + "Frequency [Hz],Magnitude [dBm],,Frequency [Hz],Magnitude [dBm]\n" + rows("{f},{l},,{f},{m}"),
        "dBm",
    ),
    "fsh with a spectrogram": (
        _FSH
        + "Frequency [Hz],Magnitude [dBm],,,\n"
        + rows("{f},{l},,,")
        + "\nTimestamp (Relative),00:00:00:000,00:00:00:100\nFrequency [Hz],Magnitude [dBm]\n"
        + rows("{f},{m},{m}"),
        "dBm",
    ),
    "fsh through two spreadsheets": (
        _FSH.replace(",", ";")
        + ",,,,,,\nFrequency [Hz];Magnitude [dBm];;;,,,,,,\n"
        + rows("{f};{l};;;,,,,", comma=True),
        "dBm",
    ),
    "x-series": (
        "Trace\nSwept SA\nA.20.14,N9010A\n507 P07 ,01\nNumber of Points,3\nTrace Name,Trace1\n"
        "X Axis Units,Hz\nY Axis Units,dBm\nDATA\n" + rows("{f},{l}"),
        "dBm",
    ),
    "x-series with a blank first trace": (
        "AllTrace\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n" + rows("{f},-1000,{l}"),
        "dBm",
    ),
    "x-series correction": (
        "Amplitude Correction\nMy antenna\nA.02.00,N9020A\nP13 EA3,01\nFrequency Unit,MHz\n"
        "Antenna Unit,dBuV/m\nFrequency Interpolation,Linear\nDATA\n" + rows("{f},{l}", 1e6),
        "dB/m",
    ),
    "n9340b": (
        "System Parameter:\0,Default Unit:dBm/Hz/s\0\n\0\nTrace Data:(Unit:dBuV)\0\n"
        "Frequency(Hz)\0,Trace1(VIEW)\0,\0\n" + rows("{f:f}\0,{l}\0,\0"),
        "dBuV",
    ),
    "esa": (
        " 07/29/15   12:12:29,A:\\T.CSV\nModel:   ,E4402B\nNum Points:  ,0003\n\n\n,Trace 1,Trace 2\n"
        "Hz,dBm,dBm\n" + rows("{f:.3f},{l: .5e}, -2.14748e+03"),
        "dBm",
    ),
    "fieldfox": (
        "! FILETYPE CSV\n! MODEL N9912A\n! DATA Freq,SA Blank,SA Max Hold,SA Blank\n! FREQ UNIT Hz\n"
        "! DATA UNIT dBm\nBEGIN\n" + rows("{f:.0f},0,{l},0") + "END\n",
        "dBm",
    ),
    "tinysa": (rows("{f:.0f},{l:f} "), None),
    "tinysa with three traces": (rows("{f:.0f},{l:f} {m:f} {m:f} "), None),
    "tinysa in MHz": (rows("{f:.6f}, {l:f} {m:f}", 1e6), None),
    "qttinysa with an unfilled sweep": (rows("{f:.2f},nan,{l},{m}"), None),
    "qttinysa with no frequencies": (
        "2025-01-28-095200,Start,100000000,Stop,201000000,fStep,50500000,Points,3,RBW,100,Each_Column=One_sweep\n"
        + rows("{l},{m}"),
        None,
    ),
    "qttinysa with one sweep and no frequencies": (
        "2025-01-28-095200,Start,100000000,Stop,201000000,Points,3\n" + rows("{l}"),
        None,
    ),
    "tsactl": ("point,frequency,value_t1,value_t2\n" + rows("{k},{f:.0f},{l},{m}"), None),
    "antenna at two distances": (
        "Maker BTA,,\nDate of Cal.: 25.03.03,,\n,,\nf [MHz],Antenna Factor [dB/m],\n,3m,10m\n"
        + rows("{f},{l},{m}", 1e6)
        + "300,,1\n",
        "dB/m",
    ),
    "antenna with gain first": (
        "21-Nov-13,,,\nFrequency [Hz],V_Gain [dB],V_AF [dB/m],H_AF [dB/m]\n" + rows("{f:.0f},5.5,{l},{m}"),
        "dB/m",
    ),
    "pandas": (",freq_ghz,level_dbm\n" + rows("{k},{f},{l}", 1e9), "dBm"),
    "pandas with no titles": (rows("{k},{f},{l}"), None),
    "numpy": ("# f_MHz level_dBuV\n" + rows("{f:.18e} {l:.18e}", 1e6), "dBuV"),
    "spaces with titles of several words": (
        "Frequency (kHz)   Peak level (dBm)\n" + rows("  {f}   {l}", 1e3),
        "dBm",
    ),
    "units in a comment": ("# Hz dB\n" + rows("{f}\t{l}"), "dB"),
    "units in a row of their own": ("Frequenz;Pegel\n[MHz];[dB(µV)]\n" + rows("{f};{l}", 1e6, True), "dBuV"),
    "units in the cells": (rows("{f} MHz,{l} dBm", 1e6), "dBm"),
    "changing units of frequency": ("100000 kHz,-61.25\n150.5 MHz,-7.5\n0.201 GHz,-80\n", None),
    "grouped thousands": (rows('"{f:,.0f}",{l}'), None),
    "german grouping": (rows("{f:,.1f};{l}").translate(str.maketrans(",.", ".,")), None),
    "french grouping": (rows("{f:,.0f};{l}").translate(str.maketrans(",.-", "\u202f,−")), None),
    "quoted decimal commas": ("Hz,dBm\n" + rows('"{f}"|"{l}"', comma=True).replace("|", ","), "dBm"),
    "whole lines quoted": ('"Freq (Hz),Level (dBm)"\n' + rows('"{f},{l}"'), "dBm"),
    "levels first": ("Level (dBm),Frequency (MHz)\n" + rows("{l},{f}", 1e6), "dBm"),
    "falling": ("".join(reversed(rows("{f},{l}").splitlines(keepends=True))), None),
    "sweep after sweep": (rows("{f},{l}") + rows("{f},{m}"), None),
    "time stamps": ("Time,Frequency (Hz),Level (dBm)\n" + rows("2026-01-02 10:00:0{k},{f},{l}"), "dBm"),
    "markdown": ("| f (MHz) | AF (dB/m) |\n|---|---|\n" + rows("| {f} | {l} |", 1e6), "dB/m"),
    "units after a slash": ("f/GHz;U/dBµV\n" + rows("{f};{l}", 1e9, True), "dBuV"),
    "quantities in the titles": ("Hz,Level with 20 dB pad at 0 dBm\n" + rows("{f},{l}"), None),
    "a numbered trace's unit": ("Hz,Trace 1 dBm\n" + rows("{f},{l}"), "dBm"),
    "units under numbered titles": ("Axis 1,Run 2\nMHz,dBm\n" + rows("{f},{l}", 1e6), "dBm"),
    "a density": ("f/Hz,dBm/Hz\n" + rows("{f},{l}"), "dBm/Hz"),
    "corrections beside the reading": (
        "MHz,RBW (kHz),Cable (dB),AF (dB/m),Reading (dBuV)\n" + rows("{f},120,1.5,1{k}.5,{l}", 1e6),
        "dBuV",
    ),
    "a column that only sounds like frequency": ("MHz,High frequency probe\n" + rows("{f},{l}", 1e6), None),
    "frequencies twice": ("1e8,100,-61.25\n1.505e8,150.5,-7.5\n2.01e8,201,-80\n", None),
    "notes to the right": ("Hz,dBm\n" + rows("{f},{l}").replace("\n", ",,RBW,120000\n", 1), "dBm"),
    "notes to the left": ("Model,DSA815,,Hz,dBm\nRBW,120000" + rows(",,,{f},{l}")[1:], "dBm"),
    "kept as text": ("Hz,dBm\n" + rows('="{f}",\'{l}'), "dBm"),
    "swiss grouping": (rows("{f:,.0f};{l}").replace(",", "’"), None),
    "anritsu": (
        "UNITS=0\n# Begin TRACE A Data\n" + rows("P_{k}={l:f} , {f:f} MHz", 1e6) + "# Data Done\n",
        None,
    ),
    "a start that gives the unit": ("Start Frequency: 100.000MHZ\n" + rows("{f}\t{l}", 1e6), None),
    "limit before level": ("Freq MHz,Limit dBuV,Peak dBuV\n" + rows("{f},40.0,{l}", 1e6), "dBuV"),
}
