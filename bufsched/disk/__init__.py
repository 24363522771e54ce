"""Bytes in and out: bounded reading in any encoding, and writing that leaves no file half done."""
