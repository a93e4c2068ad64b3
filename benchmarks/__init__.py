"""`make bench`. docs/reference/performance.md describes the workloads."""
