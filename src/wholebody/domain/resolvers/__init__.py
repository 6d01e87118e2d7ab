"""From the tool's task to a command for base and joints, one method per file."""
