"""Readers of weather, load and price files, the calendar, and typical days."""
