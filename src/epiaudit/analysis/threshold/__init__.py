"""The reproduction number, and what it takes to bring it to one."""
