"""Helpers at the outer edge: tables, a progress bar, and records that read as mappings."""
