"""Turn run folders, archives and other people's logs into `RunRecord`s."""
