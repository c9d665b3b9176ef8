"""Makes the plan in force from what is true. It changes no part, operation, errand or outage."""
