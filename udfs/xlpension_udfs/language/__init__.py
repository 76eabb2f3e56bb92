"""All text is written in English, and put into Dutch just before a user reads it.

choice.py says which language applies. translation.py finds a finished text's template in the
catalogue, the folder dutch. extraction.py finds the templates in the source, and
`python -m xlpension_udfs.language` prints where those two differ.
"""
