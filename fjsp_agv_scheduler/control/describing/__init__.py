"""Tells people what control believes, and why a job waits. It changes nothing."""
