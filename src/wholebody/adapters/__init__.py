"""Everything that touches the outside: files, recordings, reports, the viewer, simulators and devices.

It may use the domain and the application. Each folder may import only those before it: system, files,
recording, report, view, simulation, planning, devices.
"""
