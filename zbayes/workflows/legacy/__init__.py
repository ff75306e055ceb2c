"""What only old files and old rules need. Nothing here may change what it gives."""
