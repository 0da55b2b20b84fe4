"""All that is public, as docs/api.md lists it. Programs import it from `cityloom` itself."""
