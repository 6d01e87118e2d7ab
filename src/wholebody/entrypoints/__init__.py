"""How users reach the product, and the composition root.

It may use every layer. Each folder may import only those before it: wiring, papers, python, cli.
"""
