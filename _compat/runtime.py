"""Stands for the package `core.runtime`, whose modules have all moved."""

__path__: list[str] = []
