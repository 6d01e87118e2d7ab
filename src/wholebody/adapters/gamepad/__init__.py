"""A gamepad with a dead-man button, through SDL, which gives every make the same layout."""
