"""Ways in which data fall short of the paper's assumptions."""
