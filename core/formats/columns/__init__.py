"""The columns that map tools give a feature, turned into OpenStreetMap tags. Start at `tags.py`."""
