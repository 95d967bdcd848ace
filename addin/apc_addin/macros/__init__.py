"""What the ribbon buttons do."""
