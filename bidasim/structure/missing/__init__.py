"""Missing cells: draw them given a DAG, and DAGs given the cells that are known."""
