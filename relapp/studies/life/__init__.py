"""Life studies: fits to lifetimes, records and rates, and the calculator."""
