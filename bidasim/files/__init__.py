"""Users' files: tables, networks and graphs."""
