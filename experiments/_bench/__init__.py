"""`make bench` and `make paper`: several studies as one command, with early reports."""
