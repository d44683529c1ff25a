"""Objectives that guard against the worst of several cases."""
