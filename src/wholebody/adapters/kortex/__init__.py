"""Kinova Gen3 arms, through kortex_api."""
