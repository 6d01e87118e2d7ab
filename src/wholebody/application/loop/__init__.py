"""The one control loop and the stages of its tick: perception, the mission, the task solver, the supervisor.

It may use the domain and the rest of the application.
"""
