"""Speed, memory and survival, each beside a peer in the same run. Run `python -m benchmarks`."""
