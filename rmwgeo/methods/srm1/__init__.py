"""Standaardrekenmethode I, for one situation or a whole model. Private."""
