"""The maintainers' tools, which `make` calls. The runner uses none of them."""
