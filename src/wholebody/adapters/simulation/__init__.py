"""The MuJoCo plant. It shares no kinematics or dynamics code with the controller."""
