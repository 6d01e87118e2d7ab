"""Motion capture: Vicon, OptiTrack and Qualisys."""
