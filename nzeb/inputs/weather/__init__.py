"""Weather: the file formats, the PVGIS service, and the hours that a case sees."""
