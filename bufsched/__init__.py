"""Plan cyclic preventive maintenance for machines joined by finite buffers."""
