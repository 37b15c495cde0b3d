"""The crews' open jobs, their travel, and what each repair brings back."""
