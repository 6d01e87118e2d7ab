"""`guide` follows a person's hand.

It may use the domain and the shared files of `missions`, but no other mission.
"""
