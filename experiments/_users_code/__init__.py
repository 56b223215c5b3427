"""Find, load and watch the code of a user's solver or suite."""
