"""Priorities, faults, sites, fleet, roads and load profile from CSV and xlsx tables."""
