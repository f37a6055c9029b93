"""Parameter scans: points, chunks, executors and the resumable folder."""
