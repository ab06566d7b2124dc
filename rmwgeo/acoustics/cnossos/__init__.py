"""CNOSSOS-EU for roads: annex II of Directive 2002/49/EC, as amended by Directive (EU) 2021/1226.

Equation numbers are the annex's. [R] marks a reading of ours, which docs/cnossos.md lists.
An attenuation A is computed as its *gain* 10^(−A/10), which spares a logarithm and a power for each band.
"""
