"""The browser's Python: fetch it, check it, and put it on the site."""
