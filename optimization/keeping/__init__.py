"""Plans that keep to the issued one, but for what must change or gains enough."""
