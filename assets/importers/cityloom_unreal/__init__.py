"""Imports a Cityloom folder into Unreal Engine 5. It keeps to Python 3.9, which Unreal 5.0 has."""
