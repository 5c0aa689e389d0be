"""Waymark beside DuckDB, Ladybug, pyoxigraph and NetworkX. docs/benchmarks.md gives the method."""
