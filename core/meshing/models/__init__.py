"""The models of the props other than plants, in metres. Each stands on its origin, and `props` says how it faces."""
