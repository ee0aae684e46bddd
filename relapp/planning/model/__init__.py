"""The plan's model: proportional hazards with shrunk columns, a frailty and a calendar level."""
