"""Guards around pgmpy's readers.

Those readers misread some valid files without a word, and fail on faulty ones without naming the node.
So each format's file is first checked, and rewritten under plain aliases in the one layout that pgmpy
reads rightly.
"""
