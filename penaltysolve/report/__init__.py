"""Results as people and scripts read them: tables, listings, JSON, traces and plots."""
