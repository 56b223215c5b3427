"""Call a function in this process, or in a child process that may crash or hang."""
