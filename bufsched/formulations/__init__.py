"""The MILPs, written against the algebra layer and no solver."""
