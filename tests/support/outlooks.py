"""One table of assumptions in each of the layouts that are published, with invented numbers."""

import numpy as np

NAMES = ["World equity", "Low volatility equity", "Total return bonds"]
MEAN, VOLATILITY = [0.075, 0.062, 0.041], [0.165, 0.12, 0.055]
CORRELATION = np.array([[1, 0.8, -0.15], [0.8, 1, 0.1], [-0.15, 0.1, 1]])
A, B, C = NAMES
LOWER = f"""\
Asset,Return,Volatility,{A},{B},{C}
{A},7.5%,16.5%,1
{B},6.2%,12%,0.8,1
{C},4.1%,5.5%,-0.15,0.1,1
"""
LAYOUTS = {
    "lower": LOWER,
    "upper, decimals": f"""\
name,mean,std,{A},{B},{C}
{A},0.075,0.165,1,0.8,-0.15
{B},0.062,0.12,,1,0.1
{C},0.041,0.055,,,1
""",
    "whole, continental": f"""\
Anlageklasse;Volatilität (%);Erwartete Rendite (%);Aktien;Ruhige;Renten
{A};16,5;7,5;1,00;0,80;-0,15
{B};12,0;6,2;0,80;1,00;0,10
{C};5,5;4,1;-0,15;0,10;1,00
""",
    "numbered, with groups and footnotes": f"""\
Ten-year outlook,,,,,,,
As of,2026,,,,,,
,,Expected return,,Risk,Correlations,,
No.,Asset class,Geometric,Arithmetic,(%),1,2,3
,EQUITIES,,,,,,
1,{A}¹,6.2,7.5*,16.5,100,,
2,{B} (2),5.5,6.2,12.0,80,100,

,FIXED INCOME,,,,,,
3,{C},4.0,4.1,5.5,(15),10,100
,Inflation,2.4,2.4,,,,

"1 Hedged, and before fees.",,,,,,,
""",
    "apart, in another order": f"""\
Group,Asset class,Benchmark,Arithmetic return,Standard deviation,Sharpe ratio
Equity,{A},Index A,7.5,16.5,0.3
Equity,{B},Index B,6.2,12,0.3
Bonds,{C},Index C,4.1,5.5,0.2
Cash,Cash,Bills,3,0.5,0

Correlations
,{C},{A},{B}
{C},1.00,,
{A},-0.15,1.00,
{B},0.10,0.80,1.00
""",
    "no diagonal": f"""\
Asset,Return,Volatility,{A},{B}
{A},7.5%,16.5%,,
{B},6.2%,12%,0.8,
{C},4.1%,5.5%,-0.15,0.1
""",
    "apart, no diagonal": f"""\
Asset,Return,Volatility
{A},7.5%,16.5%
{B},6.2%,12%
{C},4.1%,5.5%

,{A},{B}
{B},0.8,
{C},-0.15,0.1
""",
    "one short heading, and a total": LOWER.replace(f"Volatility,{A}", "Volatility,World")
    + "Total,,,1.65,1.1,1",
    "right to left": "\n".join(
        ",".join([*line.split(","), "", ""][5::-1]) for line in LOWER.splitlines()
    ),
    "dashes on the diagonal": LOWER.replace(",1\n", ",-\n"),
    "zeros above it": LOWER.replace("%,1\n", "%,1,0,0\n").replace("8,1\n", "8,1,0\n"),
    "across": f"""\
,{A},{B},{C}
Expected return,7.5%,6.2%,4.1%
Volatility,16.5%,12%,5.5%
{A},1,0.8,-0.15
{B},0.8,1,0.1
{C},-0.15,0.1,1
""",
    "a staircase of headings": f"""\
,Compound return 2025 (%),,,,,{A},{B},{C}
,Annualized volatility (%)
,Arithmetic return 2026 (%)
,Compound return 2026 (%)
EQUITY,{A},6.2,7.5,16.5,6.9,1
,{B},5.5,6.2,12,6.0,0.8,1
BONDS,{C},4.0,4.1,5.5,4.4,-0.15,0.1,1
""",
    "headings on every page": LOWER.replace(f"\n{C},", f"\n{LOWER.splitlines()[0]}\n{C},"),
}
