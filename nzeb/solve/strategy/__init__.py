"""The `auto` strategy and its searches. Start at auto.py."""
