"""The paper's claims, and its figures and tables under its numbers."""
