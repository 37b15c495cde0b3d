"""An OpenDSS model, as balanced tables beside its circuit phase by phase."""
