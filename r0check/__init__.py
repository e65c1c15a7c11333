"""The checker behind `r0 verify`."""
