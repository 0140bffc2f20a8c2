"""One ring-down, laid out as each maker's instruments lay out theirs."""

from itertools import zip_longest

import numpy as np

RATE_HZ, START_S, SAMPLES = 2.5e6, -8e-6, 80
TIME = START_S + np.arange(SAMPLES) / RATE_HZ
A = np.round(np.sin(np.arange(SAMPLES) / 2) * np.exp(-np.arange(SAMPLES) / 40), 4)
B = np.round(0.25 - A / 2, 4)


def table(head, row, end="\n"):
    """`row` is formatted for each sample, with its index `k`, its time `t` or `us`, and its values `a` and `b`."""
    rows = (row.format(k=k, t=t, us=t * 1e6, a=A[k], b=B[k], tick=400 * k) for k, t in enumerate(TIME))
    return end.join([*head.splitlines(), *rows]) + end


def beside(settings, text, copies=1):
    rows = zip_longest(settings.splitlines(), text.splitlines(), fillvalue=",,")
    return "".join(",,".join([f"{left},{right}"] * copies) + ",\n" for left, right in rows)


def lvm(x_columns, settings, titles, row):
    head = (
        f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t{x_columns}\nTime\t10:15:01.25\n***End_of_Header***\t\n\t\n"
    )
    return table(f"{head}Channels\t2\t\t\n{settings}\n***End_of_Header***\t\t\n{titles}", row)


TDS = "Record Length,8.0e+01,\nSample Interval,4.0e-07,\nTrigger Point,2.0e+01,\n,,\n,,\nSource,CH1,\nVertical Units,V,"
DPO = '"Record Length",80,"Points"\n"Sample Interval",4e-007,s\n"Trigger Point",20,"Samples"\n"",,'
LECROY = "LECROYWR8254,4021,Waveform\nSegments,1,SegmentSize,80\nSegment,TrigTime,TimeSinceSegment1\n"
LECROY += "#1,02-Mar-2026 10:15:01,0     \nTime,Ampl"
INFINIIUM = "Revision:,0\nType:,interpolation\nStart:,0\nPoints:,80\nCount:,1\nXDispRange:,3.2E-05\nXInc:,4.0E-07\n"
INFINIIUM += "XOrg:,-8.0E-06\nXUnits:,second\nYInc:,1.2E-05\nYOrg:,0.0\nYUnits:,Volt\nTime:,10:15:01\nData:,"
WAVEFORMS = "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 2.5e+06Hz\n#Samples: 80\n"
WAVEFORMS += "#Trigger: Source: Channel 1 Type: Edge Level: 0 V\n#Frequency: 1 kHz\n#Period: 1 ms\n \n"
SIGLENT = "Record Length,Analog:80\nSample Interval,CH1:4.0E-07 CH2:4.0E-07\nVertical Units,CH1:V CH2:V,,\n"
SIGLENT += "Vertical Scale,CH1:0.50 CH2:0.50\nHorizontal Units,s\nSource,CH1,CH2\nSecond,Value,Value"
LVM = "Samples\t80\t80\t\nY_Unit_Label\tVolts\tVolts\t\nX0\t-8.0E-6\t-8.0E-6\t\nDelta_X\t4.0E-7\t4.0E-7\t"

# The text, and the names of its channels.
EXPORTS = {
    "plain": (table("time,left,right", "{t:.7f},{a},{b}"), ("left", "right")),
    "no titles": (table("", "{t:.6e} {a} {b}"), ("Column 2", "Column 3")),
    "time last": (table("left,right,time_us", "{a},{b},{us:.1f}"), ("left", "right")),
    "index and time": (table(",t/µs,left,right", "{k},{us:.1f},{a},{b}"), ("left", "right")),
    "titles in a comment": (table("# t (us) left right", "{us:.1f} {a} {b}"), ("left", "right")),
    "unknown language": (table("Czas [ms];lewy", "{us:.1f}e-3;{a}"), ("lewy",)),
    "unit told by the interval": (table("dt = 400 ns\ntime,left", "{us:.1f},{a}"), ("left",)),
    "Tektronix TDS": (beside(TDS, table("", "  {t:.12f},  {a:.5f}")), ("CH1",)),
    "Tektronix DPO": (beside(DPO, table("", "{t:.8e},{a}")), ("Column 5",)),
    "Tektronix MDO": (
        table(
            "Model,MDO3024\n\nSample Interval,4e-07,,Sample Interval,4e-07\nLabel,drive,,Label,\nTIME,CH1,,TIME,CH2",
            "{t:.4e},{a},,{t:.4e},{b}",
        ),
        ("CH1", "CH2"),
    ),
    "Keysight InfiniiVision": (table("x-axis,1,2\nsecond,Volt,Volt", "{t:+.5E},{a:+.4E},{b:+.4E}"), ("1", "2")),
    "Keysight Infiniium pairs": (table(INFINIIUM + "\ndouble,double", "{t:.6E}, {a}"), ("Column 2",)),
    "Keysight Infiniium values": (table(INFINIIUM, "{a}"), ("Column 1",)),
    "Rigol with an index": (
        table("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-8.0e-06,4.0e-07", "{k},{a},{b},", "\r\n"),
        ("CH1", "CH2"),
    ),
    "Rigol with no time": (table("CH1V,CH2V,t0 =-8.0e-06s, tInc = 4.0e-07,", "{a},{b},,"), ("CH1", "CH2")),
    "Rigol with two times": (
        table("X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt", "{t:.3e},{a},{t:.3e},{b}"),
        ("CH1", "CH2"),
    ),
    "LeCroy": (table(LECROY, "{t:.7g},{a}"), ("Ampl",)),
    "LeCroy with blanks": (table(LECROY.replace(",", " "), "{t:.7g} {a}"), ("Ampl",)),
    "Siglent": (table(SIGLENT, "{t:.11f},{a},{b}"), ("CH1", "CH2")),
    "Siglent with titles beside": (
        beside("Record Length,80,\nSample Interval,CH1:0.0000004,", table("Source,CH1\nSecond,Volt", "{t:.9f},{a}")),
        ("CH1",),
    ),
    "PicoScope": (table("Time,Channel A,Channel B\n(us),(V),(mV)\n ", "{us:.8f},{a},{b}"), ("Channel A", "Channel B")),
    "PicoScope in German": (table("Zeit;Kanal A\n(µs);(V)\n ", "{us:.8f};{a}").replace(".", ","), ("Kanal A",)),
    "units truer than the title": (table("Time (s)\tCH1\nus\tV", "{us:.2f}\t{a}"), ("CH1",)),
    "WaveForms": (
        table(WAVEFORMS + "Time (s),Channel 1 (V),Channel 2 (V)", "{t},{a},{b}"),
        ("Channel 1", "Channel 2"),
    ),
    "WaveForms with blanks": (table(WAVEFORMS + "Time (s) Channel 1 (V)", "{t} {a}"), ("Channel 1",)),
    "LabVIEW with no X": (lvm("No", LVM, "X_Value\tai0\tai1\tComment", "\t{a}\t{b}"), ("ai0", "ai1")),
    "LabVIEW with decimal commas": (
        lvm("No", LVM, "X_Value\tai0\tai1\tComment", "\t{a}\t{b}").replace(".", ","),
        ("ai0", "ai1"),
    ),
    "LabVIEW with one rounded X": (
        lvm("One", LVM, "X_Value\tai0\tai1\tComment", "{t:.6f}\t{a}\t{b}\tok"),
        ("ai0", "ai1"),
    ),
    "LabVIEW with an X each": (
        lvm("Multi", "Delta_X\t4.0E-7\t\t4.0E-7", "X_Value\tai0\tX_Value\tai1\tComment", "{t:.6E}\t{a}\t{t:.6E}\t{b}"),
        ("ai0", "ai1"),
    ),
}
