"""Standaardrekenmethode II and its editions. Clauses are those of annex II of 2002, unless another is named."""
