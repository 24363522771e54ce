"""The public calls that join computing, files and reports: `load`, `write`, `replan`, `sweep` and `stress`."""
