"""All that needs OpenDSS: reading its models, and power flow phase by phase."""
