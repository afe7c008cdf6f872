"""The scores of a node's parent sets."""
