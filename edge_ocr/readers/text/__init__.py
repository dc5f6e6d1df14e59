"""The `text` profile: printed pages in Latin or Devanagari, and separate handwritten letters."""
