"""Comparisons and benchmarks. Each is one command, and rewrites its own results in docs/."""
