"""The release, which every run records."""

VERSION = "0.2.0"
