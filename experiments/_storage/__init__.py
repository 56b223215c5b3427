"""Store runs in a folder, and write COCO logs from them."""
