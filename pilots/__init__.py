"""The cases that ship with nzeb, as TOML files."""
