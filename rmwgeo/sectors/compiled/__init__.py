"""The tracer that runs: the rules of `sectors.tracer`, on an index and eight paths at a time. Private."""
