"""The Wet geluidhinder, in its text of May 2017: one road at a time, after a deduction, within its zone."""
