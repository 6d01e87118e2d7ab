"""Everything that touches a device, a file or a simulator, one technology per folder."""
