"""Equipment, weather and load models as pure functions on arrays. Usable without nzeb."""
