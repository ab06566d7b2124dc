"""Every sentence that a user reads, by code, and numbers as each language writes them. Private."""
