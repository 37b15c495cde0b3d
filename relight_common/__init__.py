"""What every layer shares: errors, wording, and reading bytes as text, cells and sheets."""
