"""What a solve gives: the audited result, its accounts and indicators, and its folder."""
