"""Lanes, junctions and crossings, worked out from streets. Meshes, markings and traffic exports all come from them."""
