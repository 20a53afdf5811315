"""Reading KiCad board files."""
