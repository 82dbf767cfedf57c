"""The Python that runs in the reader's browser. It imports nothing else from `tools`."""
