"""The side panel's forms, as plain data. Each field and button carries the edit that it makes."""
