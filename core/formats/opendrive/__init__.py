"""Lanes as ASAM OpenDRIVE 1.7."""
