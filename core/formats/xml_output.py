"""Build XML from Python values."""

from __future__ import annotations

import xml.etree.ElementTree as ET


def child(parent: ET.Element, tag: str, **attributes: object) -> ET.Element:
    """Attributes that are None are left out. A name that Python reserves takes an underscore at its end."""
    texts = {name.rstrip("_"): _text(value) for name, value in attributes.items() if value is not None}
    return ET.SubElement(parent, tag, texts)


def _text(value: object) -> str:
    return f"{value + 0.0:.10g}" if isinstance(value, float) else str(value)


def xml_bytes(root: ET.Element) -> bytes:
    ET.indent(root, " ")
    return bytes(ET.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
