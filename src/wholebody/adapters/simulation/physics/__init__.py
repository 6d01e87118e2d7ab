"""The MuJoCo plants. They share no kinematics or dynamics code with the controller.

It may use `virtual`.
"""
