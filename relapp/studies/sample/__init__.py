"""The sample project, and the simulators that make its records."""
