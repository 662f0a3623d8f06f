"""Several questions about one panel, each put to the method that is best at it."""
