"""The Omgevingswet: all roads of one source type together, without a deduction.

Bkl is the Besluit kwaliteit leefomgeving, Or the Omgevingsregeling and Bbl the Besluit bouwwerken leefomgeving.
"""
