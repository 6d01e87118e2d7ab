"""What twist the tool should have."""
